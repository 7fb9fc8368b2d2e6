import { App, Stack } from 'aws-cdk-lib'
import { Template } from 'aws-cdk-lib/assertions'
import { Construct } from 'constructs'
import { execFileSync } from 'node:child_process'
import { cpSync, readdirSync, readFileSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { countBy } from 'es-toolkit'
import { afterAll, expect, inject, onTestFinished, test } from 'vitest'
import { bundleInto } from '../../lib/build/bundle.js'
import { importKey } from '../../lib/cli/import-key.js'
import { LocalAws, OPERATOR } from '../../lib/local/aws.js'
import { withNested } from '../../lib/local/deployment.js'
import { genesisWallet } from '../../lib/local/stand-alone.js'
import { addConfiguredStack } from '../../lib/stack/app.js'
import { BUNDLES } from '../../lib/stack/assets.js'
import { PARTS } from '../../lib/stack/functions.js'
import { SaaapNode } from '../../lib/stack/index.js'
import { Harness, tempFolder } from '../support/harness.js'
import { awsError, runtimeOver } from '../support/in-process.js'

const scratch = tempFolder()
afterAll(() => rmSync(scratch, { recursive: true }))
const newApp = () => new App({ outdir: join(scratch, String(Math.random())) })

test('each function loads with the layer of the release before, and of the one after', async () => {
  const changed = {
    name: 'another-release',
    setup: plugin =>
      plugin.onLoad({ filter: /protocol.time\.ts$/ }, ({ path }) => ({
        contents: readFileSync(path, 'utf8').replace(/= 1000\b/, '= 1001'),
        loader: 'ts',
      })),
  }
  const next = join(scratch, 'next')
  await bundleInto(next, [changed])
  const filesOf = release => readdirSync(join(release, 'opt'), { recursive: true }).sort()
  expect(filesOf(next)).not.toEqual(filesOf(BUNDLES))

  const names = readdirSync(join(BUNDLES, 'var'))
  for (const [index, [code, layer]] of [
    [BUNDLES, next],
    [next, BUNDLES],
  ].entries()) {
    const mix = join(scratch, `mix${index}`)
    cpSync(join(code, 'var'), join(mix, 'var'), { recursive: true })
    cpSync(join(layer, 'opt'), join(mix, 'opt'), { recursive: true })
    const script = `for (const name of ${JSON.stringify(names)}) console.log(typeof (await import('${mix}/var/' + name + '/index.mjs')).handler)`
    const output = execFileSync(process.execPath, ['--input-type=module', '-e', script], { encoding: 'utf8' })
    expect(output.trim().split('\n')).toEqual(names.map(() => 'function'))
  }
})

test('two servers with one construct ID get their own tables and outputs, and the first keeps its names', () => {
  const stack = new Stack(newApp(), 'Two')
  const props = {
    brokerUrl: 'https://broker.example',
    brokerPublicKey: genesisWallet().publicKey,
    brokerAddress: genesisWallet().address,
  }
  for (const parent of ['Eu', 'Us']) new SaaapNode(new Construct(stack, parent), 'Node', props)
  expect(() => new SaaapNode(stack, 'Third', { ...props, resourcePrefix: 'UsNode' })).toThrow('resourcePrefix')
  stack.node.tryRemoveChild('Third')
  const { Resources, Outputs } = Template.fromStack(stack).toJSON()
  expect(
    [...Object.keys(Resources), ...Object.keys(Outputs)].filter(id => /(AccountsTable|NodeUrl)$/.test(id)),
  ).toEqual(['NodeAccountsTable', 'UsNodeAccountsTable', 'NodeUrl', 'UsNodeUrl'])
})

test('the template stays within what AWS takes, and can fail a first time without harm', () => {
  const app = newApp()
  const stack = addConfiguredStack(app, { RATE_LIMIT: '10000' })
  const template = Template.fromJSON(withNested(Template.fromStack(stack).toJSON(), app.outdir))
  const all = type => Object.values(template.findResources(type))
  const [{ Properties: stage }] = all('AWS::ApiGatewayV2::Stage')
  const limits = [stage.DefaultRouteSettings, ...Object.values(stage.RouteSettings)]
  expect(Math.max(...limits.map(settings => settings.ThrottlingBurstLimit))).toBe(1250)
  expect(
    JSON.stringify(template.toJSON().Resources[stage.AccessLogSettings.DestinationArn['Fn::GetAtt'][0]]),
  ).toContain('/aws/vendedlogs/')
  expect(
    [...all('Custom::SaaapTerms'), ...all('Custom::SaaapMigrations')].map(({ Properties }) =>
      Number(Properties.ServiceTimeout),
    ),
  ).toEqual([300, 300])
  expect(
    Math.max(...all('AWS::CloudWatch::Alarm').map(({ Properties }) => Properties.Metrics?.length ?? 1)),
  ).toBeLessThan(10)
  expect(stack.terminationProtection).toBe(false)
  expect(
    new Set(
      ['AWS::KMS::Key', 'AWS::SecretsManager::Secret', 'AWS::Logs::LogGroup']
        .flatMap(all)
        .map(({ DeletionPolicy }) => DeletionPolicy),
    ),
  ).toEqual(new Set(['RetainExceptOnCreate']))

  const stalled = all('AWS::CloudWatch::Alarm').filter(
    ({ Properties }) =>
      Properties.TreatMissingData === 'breaching' && Properties.ComparisonOperator === 'LessThanThreshold',
  )
  // A function of another nested stack is known by an output of that stack, which has its ID in its name.
  const watched = stalled.map(({ Properties }) =>
    JSON.stringify((Properties.Metrics?.[1].MetricStat.Metric ?? Properties).Dimensions[0].Value),
  )
  const scheduled = all('AWS::Events::Rule').map(({ Properties }) => Properties.Targets[0].Arn['Fn::GetAtt'][0])
  const isWatched = id => watched.some(value => value.includes(id.slice(0, -8)))
  expect([watched.length, scheduled.filter(id => !isWatched(id))]).toEqual([scheduled.length, []])
})

test('a part holds its routes and jobs whole, on the same API, and the local cloud runs them', async () => {
  PARTS.Example = ['quote', 'claim-create', 'collect', 'roll-up']
  onTestFinished(() => delete PARTS.Example)
  const stack = addConfiguredStack(newApp(), {})
  // This fails on a circle of dependencies.
  const main = JSON.stringify(Object.keys(Template.fromStack(stack).toJSON().Resources))
  const part = Template.fromStack(stack.node.findAll().find(({ node }) => node.id === 'Example'))
  expect(main).not.toMatch(/Quote|ClaimCreate|Collect|RollUp/)
  expect(countBy(Object.values(part.toJSON().Resources), ({ Type }) => Type.slice('AWS::'.length))).toEqual({
    'IAM::Role': 4,
    'Lambda::Function': 4,
    'Lambda::Permission': 3,
    'Lambda::EventInvokeConfig': 1,
    'Lambda::EventSourceMapping': 1,
    'Events::Rule': 1,
    'ApiGatewayV2::Integration': 2,
    'ApiGatewayV2::Route': 2,
  })

  const broker = await Harness.start({ dynamoDbUrl: inject('dynamoDbUrl') })
  onTestFinished(() => broker.stop())
  expect(await broker.ok(broker.http('GET', '/quote?units=2'))).toMatchObject({ drops: '2000' })
  await broker.cloud.lambda.invoke('collect')
  const { schedules, streams } = broker.cloud.deployment
  expect([...schedules, ...streams].map(({ name }) => name)).toEqual(expect.arrayContaining(['collect', 'roll-up']))
})

function slowKms(refusals) {
  const aws = new LocalAws({}, {})
  const tries = {}
  const callAws = (target, body) => {
    tries[target] = (tries[target] ?? 0) + 1
    if (target.endsWith('CreateKey') || tries[target] > refusals) return aws.call(OPERATOR, target, body)
    return awsError(target.endsWith('GetPublicKey') ? 'KMSInvalidStateException' : 'NotFoundException')
  }
  return runtimeOver({}, callAws, { sleep: async () => undefined })
}

test('an import waits for KMS to know its new key, and names the key if it gives up', async () => {
  const { privateKey, publicKey } = genesisWallet()
  expect(await importKey(slowKms(10), privateKey)).toMatchObject({ publicKey })
  await expect(importKey(slowKms(Infinity), privateKey)).rejects.toThrow(/arn:aws:kms:\S+ is left behind/)
})
