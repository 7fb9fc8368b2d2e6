import { App, NestedStack, Stack } from 'aws-cdk-lib'
import { Template } from 'aws-cdk-lib/assertions'
import { Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam'
import { AwsSolutionsChecks } from 'cdk-nag'
import { countBy, memoize, uniq } from 'es-toolkit'
import { readFileSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll, describe, expect, test } from 'vitest'
import { bundleInto } from '../../lib/build/bundle.js'
import { withNested } from '../../lib/local/deployment.js'
import { authorize, permissionsFor, tableArnOf } from '../../lib/local/policy.js'
import { addConfiguredStack } from '../../lib/stack/app.js'
import { PARTS } from '../../lib/stack/functions.js'
import { SaaapNode } from '../../lib/stack/index.js'
import { burstOf } from '../../lib/stack/rates.js'
import { resolveSettings } from '../../lib/stack/settings.js'
import { VARIABLES } from '../../lib/stack/variables.js'
import { allRoutes } from '../../schemas/openapi.js'
import { routes } from '../../schemas/routes.js'
import { idleCost } from '../bench/cost.js'
import { tempFolder } from '../support/harness.js'

const ADDRESS = 'rHb9CJAWyB4rj91VRWn96DkukG4bwdtyTh'
const KEY = '0330E7FC9D56BB25D6893BA3F317AE5BCF33B3291BD63DB32654A313222F7FD020'
const KEY_ARN = 'arn:aws:kms:eu-west-1:111122223333:key/1234'
const NODE = {
  SAAAP_ROLE: 'node',
  BROKER_URL: 'https://broker.example/',
  BROKER_PUBLIC_KEY: KEY,
  BROKER_ADDRESS: ADDRESS,
}
const EVERYTHING = {
  XRPL_NETWORK: 'mainnet',
  NODE_URL: 'https://one.example, https://two.example',
  PEER_URLS: 'https://peer.example',
  DEPOSITARY_URL: 'https://depositary.example/in',
  AUTO_BUY_RULES: '[{"formula":"fee","low":10,"target":20}]',
  PRICE_ORACLES: [1, 2, 3].map(id => `${ADDRESS}:${id}`).join(),
  CURRENCIES: 'eur:0.1:20',
  ALARM_EMAIL: 'ops@broker.example',
  MONTHLY_BUDGET: '50',
  AUTO_CLAIM: 'true',
  API_DOMAIN_NAME: 'api.broker.example',
  API_CERTIFICATE_ARN: 'arn:aws:acm:eu-west-1:111122223333:certificate/1',
  LEDGER_KEY_ARN: KEY_ARN,
  WARM_THROUGHPUT: '10000',
  MAIL_FROM: 'hello@broker.example',
}

const scratch = tempFolder()
afterAll(() => rmSync(scratch, { recursive: true }))
const newApp = context => new App({ outdir: join(scratch, String(Math.random())), context })
const doc = name => readFileSync(`docs/${name}.md`, 'utf8')

function synthesized(env) {
  const app = newApp()
  const stack = addConfiguredStack(app, env)
  const nag = new AwsSolutionsChecks(app).validateScope(app)
  const main = Template.fromStack(stack).toJSON()
  const template = withNested(main, app.outdir)
  const nested = stack.node
    .findAll()
    .filter(NestedStack.isNestedStack)
    .map(part => Template.fromStack(part).toJSON())
  const all = type =>
    Object.entries(template.Resources)
      .filter(([, { Type }]) => Type === `AWS::${type}`)
      .map(([id, resource]) => ({ id, ...resource, ...resource.Properties }))
  const statementsOf = ({ Role }) =>
    template.Resources[Role['Fn::GetAtt'][0]].Properties.Policies[0].PolicyDocument.Statement
  return {
    nag,
    template,
    stacks: [main, ...nested],
    all,
    functions: all('Lambda::Function').map(lambda => ({ ...lambda, statements: statementsOf(lambda) })),
  }
}

const broker = synthesized({})
const full = synthesized(EVERYTHING)
const node = synthesized(NODE)

describe.each([
  ['the default broker', broker],
  ['a broker with every feature', full],
  ['a node', node],
])('%s', (_name, { nag, stacks, all, functions }) => {
  test('is clean under cdk-nag’s AWS Solutions pack', () => {
    expect(nag.violations).toEqual([])
  })

  test('is well within CloudFormation’s and Lambda’s limits', () => {
    for (const { Resources, Parameters } of stacks) {
      expect(Object.keys(Resources).length).toBeLessThanOrEqual(450)
      expect(Object.keys(Parameters).length).toBeLessThanOrEqual(180)
    }
    expect(Math.max(...functions.map(({ Environment }) => JSON.stringify(Environment.Variables).length))).toBeLessThan(
      2500,
    )
  })

  test('makes at most eight routes or integrations at a time, in all its stacks together', () => {
    const needsOf = resource => [
      ...(resource.DependsOn ?? []),
      ...[...JSON.stringify(resource).matchAll(/"(?:Ref":|Fn::GetAtt":\[)"(\w+)"/g)].map(([, id]) => id),
    ]
    const isCall = ({ Type }) => /ApiGatewayV2::(Route|Integration)$/.test(Type)
    const [main, ...nested] = stacks.map(({ Resources }) => Resources)
    const allNeedsOf = memoize(id => uniq(needsOf(main[id] ?? {}).flatMap(other => [other, ...allNeedsOf(other)])))
    const parts = Object.keys(main).filter(
      id => /^BrokerFunctions|^NodeFunctions/.test(id) && main[id].Type.endsWith('::Stack'),
    )
    const calls = Object.keys(main).filter(id => isCall(main[id]))
    expect([parts.length > 1, calls.filter(id => !allNeedsOf(parts[0]).includes(id))]).toEqual([true, []])
    expect(parts.map(part => parts.filter(other => allNeedsOf(part).includes(other)).length).sort()).toEqual([
      ...parts.keys(),
    ])
    for (const resources of [main, ...nested]) {
      // In waves: each call is made as soon as the calls that it needs are done.
      const waveOf = memoize(
        id =>
          1 +
          Math.max(
            0,
            ...needsOf(resources[id])
              .filter(other => resources[other] && isCall(resources[other]))
              .map(waveOf),
          ),
      )
      const waves = countBy(
        Object.keys(resources).filter(id => isCall(resources[id])),
        waveOf,
      )
      expect(Math.max(0, ...Object.values(waves))).toBeLessThanOrEqual(8)
    }
  })

  test('gives each function its own role, with no wildcard', () => {
    expect(new Set(functions.map(({ Role }) => JSON.stringify(Role))).size).toBe(functions.length)
    expect(
      JSON.stringify(
        functions.flatMap(({ statements }) =>
          statements
            .filter(({ Condition }) => !Condition?.StringEquals?.['ses:FromAddress'])
            .map(({ Action, Resource }) => [Action, Resource]),
        ),
      ),
    ).not.toContain('*')
    expect([all('IAM::Policy'), all('IAM::Role').filter(role => role.ManagedPolicyArns)]).toEqual([[], []])
    for (const lambda of functions)
      expect(lambda).toMatchObject({
        Runtime: 'nodejs24.x',
        Architectures: ['arm64'],
        Layers: [{ Ref: all('Lambda::LayerVersion')[0].id }],
      })
  })

  test('lets no scheduled run pile up', () => {
    const configs = all('Lambda::EventInvokeConfig')
    expect(configs.map(({ FunctionName }) => FunctionName.Ref)).toEqual(
      all('Events::Rule').map(({ Targets }) => Targets[0].Arn['Fn::GetAtt'][0]),
    )
    expect(
      configs.filter(config => config.MaximumRetryAttempts !== 0 || !(config.MaximumEventAgeInSeconds <= 300)),
    ).toEqual([])
  })

  test('protects its tables and keys, and keeps its logs for a set time', () => {
    for (const table of all('DynamoDB::Table')) {
      expect(table).toMatchObject({
        DeletionPolicy: 'Retain',
        DeletionProtectionEnabled: true,
        PointInTimeRecoverySpecification: { PointInTimeRecoveryEnabled: true },
      })
    }
    for (const key of all('KMS::Key'))
      expect([key.DeletionPolicy, key.UpdateReplacePolicy, key.KeySpec]).toEqual([
        'RetainExceptOnCreate',
        'Retain',
        key.id.endsWith('SealingKey') ? undefined : 'ECC_SECG_P256K1',
      ])
    expect(all('Logs::LogGroup').map(({ RetentionInDays }) => RetentionInDays)).toEqual([90, 90])
  })

  test('sends each alarm to the topic, with an entry in the runbook', () => {
    for (const { AlarmDescription, AlarmActions } of all('CloudWatch::Alarm')) {
      expect(doc('runbook')).toContain(`\n## ${AlarmDescription.split(':')[0]}\n`)
      expect(AlarmActions).toEqual([{ Ref: all('SNS::Topic').find(({ id }) => id.includes('Alarms')).id }])
    }
    expect(all('CloudWatch::Dashboard')).toHaveLength(1)
  })
})

test('one function may send mail, as one sender, and another hears of bounces and complaints', () => {
  const senders = ({ functions }) => functions.filter(({ statements }) => JSON.stringify(statements).includes('"ses:'))
  expect([
    senders(broker),
    broker.all('SES::EmailIdentity'),
    senders(full).map(({ Description }) => Description),
  ]).toEqual([[], [], ['send-mail']])
  expect(senders(full)[0].statements.at(-1).Condition).toEqual({
    StringEquals: { 'ses:FromAddress': 'hello@broker.example' },
  })
  const [{ EventDestination }] = full.all('SES::ConfigurationSetEventDestination')
  expect([full.all('SES::EmailIdentity')[0].EmailIdentity, EventDestination.MatchingEventTypes]).toEqual([
    'broker.example',
    ['bounce', 'complaint'],
  ])
  const { Endpoint } = full
    .all('SNS::Subscription')
    .find(({ TopicArn }) => TopicArn.Ref === EventDestination.SnsDestination.TopicARN.Ref)
  expect(full.template.Resources[Endpoint['Fn::GetAtt'][0]].Properties.Description).toBe('mail-feedback')
  expect(Object.keys(full.template.Outputs).filter(id => id.includes('Dkim'))).toHaveLength(3)
})

test('an idle broker costs what the docs say, and under $20 with everything on', () => {
  const [least, most] = [broker, synthesized({ ...EVERYTHING, WARM_THROUGHPUT: '' })].map(idleCost)
  expect(doc('performance').match(/(?<=\*\*)\d+\.\d\d/g)).toEqual([least.toFixed(2), most.toFixed(2)])
  expect(most).toBeLessThan(20)
})

test('the nag check can fail', () => {
  const app = newApp()
  new Role(new Stack(app, 'Loose'), 'Role', {
    assumedBy: new ServicePrincipal('lambda.amazonaws.com'),
  }).addManagedPolicy({ managedPolicyArn: 'arn:aws:iam::aws:policy/AdministratorAccess' })
  expect(new AwsSolutionsChecks(app).validateScope(app).violations).not.toEqual([])
})

test('the logical IDs of stored state never change', () => {
  const ids = ({ all }) => ['DynamoDB::Table', 'KMS::Key', 'SecretsManager::Secret'].flatMap(all).map(({ id }) => id)
  const brokerIds =
    'AccountsTable CredentialsTable BooksTable ReportsTable WebhooksTable PurchasesTable OfferKey LedgerKey WalletKey SealingKey CredentialsSecret'
  expect(ids(full)).toEqual(brokerIds.split(' ').map(id => `Broker${id}`))
  expect(ids(node)).toEqual([
    'NodeAccountsTable',
    'NodeCredentialsTable',
    'NodePurchasesTable',
    'NodeWalletKey',
    'NodeCredentialsSecret',
  ])
})

test('a broker has a function for each route, and only two jobs can use the ledger key', () => {
  expect(
    broker
      .all('ApiGatewayV2::Route')
      .map(({ RouteKey }) => RouteKey)
      .sort(),
  ).toEqual(
    [
      '$default',
      'HEAD /',
      'HEAD /health',
      ...Object.values(allRoutes).map(({ method, path }) => `${method} ${path}`),
    ].sort(),
  )
  const using = ({ functions }, key) =>
    functions.filter(({ statements }) => JSON.stringify(statements).includes(key)).map(({ Description }) => Description)
  expect([using(broker, 'BrokerLedgerKey'), using(full, KEY_ARN), using(full, 'BrokerLedgerKey')]).toEqual([
    ['setup', 'settle'],
    ['setup', 'settle'],
    [],
  ])
})

test('pages and routes that cost a signature are throttled harder, and streams have a failure destination', () => {
  const [{ DefaultRouteSettings, RouteSettings, AccessLogSettings }] = broker.all('ApiGatewayV2::Stage')
  expect(Object.keys(RouteSettings)).toEqual(
    expect.arrayContaining(
      ['claim', 'buy', 'stake', 'pay', 'consume'].map(type => `POST /transactions/${type}/create`),
    ),
  )
  const limited = [
    'GET /',
    'HEAD /',
    'GET /docs',
    'GET /portal',
    'PUT /earnings/destination',
    'GET /statement',
    'GET /admin/search',
    'POST /transactions/pay/create',
    'POST /sources/{token}',
  ]
  expect(
    [DefaultRouteSettings, ...limited.map(key => RouteSettings[key])].map(limit => limit.ThrottlingRateLimit),
  ).toEqual([100, 5, 5, 1, 2, 2, 10, 10, 50, 50])
  expect(RouteSettings['GET /docs'].ThrottlingBurstLimit).toBe(10)
  expect(AccessLogSettings.Format).toContain('$context.routeKey')
  expect(
    broker
      .all('Lambda::EventSourceMapping')
      .map(({ DestinationConfig }) => DestinationConfig.OnFailure.Destination['Fn::GetAtt'][0]),
  ).toEqual(Array(3).fill(broker.all('SQS::Queue')[0].id))
})

test('roll-up answers record by record, and a stream that falls behind or a throttle raises an alarm', () => {
  const [rollUp] = broker
    .all('Lambda::EventSourceMapping')
    .filter(({ FunctionName }) => /RollUp/.test(FunctionName.Ref))
  expect(rollUp).toMatchObject({ FunctionResponseTypes: ['ReportBatchItemFailures'], BisectBatchOnFunctionError: true })
  const on = name => broker.all('CloudWatch::Alarm').filter(({ MetricName }) => MetricName === name).length
  expect([on('IteratorAge'), on('Throttles')]).toEqual([3, 1])
})

test('a budget mails the operator, and a burst stays within every region’s quota', () => {
  expect([broker.all('Budgets::Budget'), full.all('Budgets::Budget')[0].Budget.BudgetLimit]).toEqual([
    [],
    { Amount: 50, Unit: 'USD' },
  ])
  expect(() => addConfiguredStack(newApp(), { MONTHLY_BUDGET: '50' })).toThrow('needs ALARM_EMAIL')
  expect([burstOf(100), burstOf(2000)]).toEqual([200, 1250])
})

test('settings that only their escaping takes over Lambda’s limit are refused', () => {
  const peerUrls = Array.from({ length: 20 }, (_, index) => `https://peer${index}.example/${'"'.repeat(40)}`)
  expect(() => resolveSettings('broker', { peerUrls })).toThrow('The settings pass')
})

test('only the books are made ready for more traffic, and only on request', () => {
  const warmed = ({ all }) =>
    all('DynamoDB::Table').flatMap(({ id, WarmThroughput }) => (WarmThroughput ? [[id, WarmThroughput]] : []))
  const { WarmThroughput, GlobalSecondaryIndexes } = full.all('DynamoDB::Table').find(({ id }) => id.includes('Books'))
  expect(GlobalSecondaryIndexes.map(index => index.WarmThroughput)).toEqual([WarmThroughput, WarmThroughput])
  expect([warmed(broker), warmed(full)]).toEqual([
    [],
    [[expect.stringContaining('BooksTable'), { WriteUnitsPerSecond: 10_000, ReadUnitsPerSecond: 12_000 }]],
  ])
})

test('with warm throughput, each shard of the campaigns has a run of its own, with a whole CPU', () => {
  const runsOf = ({ all }) =>
    all('Events::Rule')
      .filter(({ Targets }) => Targets.length > 1)
      .map(({ id, Targets }) => [id, Targets.map(({ Input }) => JSON.parse(Input).shard)])
  const larger = ({ all }) =>
    all('Lambda::Function').flatMap(({ Description, MemorySize }) =>
      MemorySize > 512 ? [[Description, MemorySize]] : [],
    )
  expect([runsOf(broker), larger(broker), runsOf(full), larger(full)]).toEqual([
    [],
    [],
    [[expect.stringContaining('RunCampaigns'), [0, 1, 2, 3]]],
    [['run-campaigns', 1769]],
  ])
})

test('no function changes before the terms are checked', () => {
  const [terms] = Object.keys(broker.template.Resources).filter(
    id => broker.template.Resources[id].Type === 'Custom::SaaapTerms',
  )
  // The functions of a nested stack wait as a whole.
  const unguarded = full.functions.filter(({ DependsOn }) => !DependsOn.includes(terms))
  expect(unguarded.map(({ Description }) => Description).sort()).toEqual(
    ['guard-terms', ...Object.values(PARTS).flat()].sort(),
  )
  const parts = Object.entries(broker.template.Resources).filter(([id]) =>
    /^BrokerFunctions.*NestedStackResource/.test(id),
  )
  expect(parts.map(([, { DependsOn }]) => DependsOn.includes(terms))).toEqual(Object.keys(PARTS).map(() => true))
})

describe('configuration', () => {
  const settingsOf = ({ functions }) => JSON.parse(functions[0].Environment.Variables.SETTINGS)

  test('defaults to Testnet, and makes a node’s broker its peer', () => {
    expect(settingsOf(broker)).toMatchObject({ network: 'testnet', networkId: 1 })
    expect(settingsOf(full)).toMatchObject({
      ledgerUrls: ['https://one.example', 'https://two.example'],
      brokerUrl: 'https://api.broker.example',
      currencies: [{ code: 'EUR' }],
    })
    expect(settingsOf(node)).toMatchObject({
      peerUrls: ['https://broker.example'],
      autoBuyRules: [{ formula: 'fee', low: '100', target: '1000' }],
    })
  })

  test('takes context before the environment', () => {
    expect(() => addConfiguredStack(newApp({ UNIT_PRICE: 0 }), { UNIT_PRICE: '5' })).toThrow('UNIT_PRICE')
  })

  test.each([
    ['UNIT_PRICE', { UNIT_PRICE: '1.5' }],
    ['NODE_URL', { NODE_URL: 'wss://s1.example' }],
    ['NODE_URL', { XRPL_NETWORK: 'mainnet' }],
    ['XRPL_NETWORK', { XRPL_NETWORK: 'main' }],
    ['XRPL_NETWORK_ID', { XRPL_NETWORK_ID: '0' }],
    ['GENESIS_TIMESTAMP', { GENESIS_TIMESTAMP: '1767225600' }],
    ['PERIOD_DURATION', { PERIOD_DURATION: 'ten' }],
    ['BROKER_ID', { BROKER_ID: 'acme' }],
    ['BROKER_PRIVATE_KEY', { BROKER_PRIVATE_KEY: 'abc' }],
    ['PAYMENT_DESTINATIONS', { PAYMENT_DESTINATIONS: ADDRESS.replace('b9', '9b') }],
    ['PRICE_ORACLES', { CURRENCIES: 'EUR:1:2' }],
    ['AUTO_BUY_RULES', { AUTO_BUY_RULES: '[{"formula":"fee","low":9,"target":1}]' }],
    ['AUTO_BUY_RULES', { AUTO_BUY_RULES: 'fee' }],
    ['API_DOMAIN_NAME', { API_DOMAIN_NAME: 'api.example.org' }],
    ['LOG_RETENTION_DAYS', { LOG_RETENTION_DAYS: '10' }],
    ['LEDGER_KEY_ARN', { LEDGER_KEY_ARN: KEY_ARN, OFFER_KEY_ARN: KEY_ARN }],
    ['BROKER_ADDRESS', { ...NODE, BROKER_ADDRESS: '' }],
    ['AUTO_CLAIM', { AUTO_CLAIM: 'true' }],
    ['SAAAP_ROLE', { SAAAP_ROLE: 'boss' }],
  ])('fails by the name %s for %j', (name, env) => {
    expect(() => addConfiguredStack(newApp(), env)).toThrow(new RegExp(`^${name} `))
  })

  test('is documented, every variable of it', () => {
    for (const [name] of Object.values(VARIABLES)) expect(doc('deploy')).toContain(`\`${name}\``)
  })
})

test('a node lets its owner sign with the wallet key', () => {
  const stack = new Stack(newApp(), 'Own')
  const owner = new Role(stack, 'Owner', { assumedBy: new ServicePrincipal('lambda.amazonaws.com') })
  new SaaapNode(stack, 'Fees', {
    brokerUrl: 'https://broker.example',
    brokerPublicKey: KEY,
    brokerAddress: ADDRESS,
  }).grantWalletSign(owner)
  Template.fromStack(stack).hasResourceProperties('AWS::IAM::Policy', {
    PolicyDocument: {
      Statement: [{ Action: ['kms:Sign', 'kms:GetPublicKey'], Resource: { 'Fn::GetAtt': ['FeesWalletKey', 'Arn'] } }],
    },
  })
})

test('the local cloud asks for each action inside a transaction, and for an index’s own ARN', () => {
  const policy = [{ Effect: 'Allow', Action: ['dynamodb:PutItem', 'dynamodb:Query'], Resource: tableArnOf('T') }]
  const call = (operation, input) => () =>
    authorize('f', policy, permissionsFor(`DynamoDB_20120810.${operation}`, input))
  expect(call('TransactWriteItems', { TransactItems: [{ Put: { TableName: 'T' } }] })).not.toThrow()
  expect(
    call('TransactWriteItems', {
      TransactItems: [{ Put: { TableName: 'T' } }, { ConditionCheck: { TableName: 'T' } }],
    }),
  ).toThrow('dynamodb:ConditionCheckItem')
  expect(call('Query', { TableName: 'T' })).not.toThrow()
  expect(call('Query', { TableName: 'T', IndexName: 'work' })).toThrow('index/work')
})

test('a Saaap route loads none of the ledger routes, and no schema compiler', async () => {
  const { outputs } = await bundleInto(join(scratch, 'bundles'))
  const loadedBy = entry => {
    const files = new Set([entry])
    for (const file of files)
      for (const { kind, external, path } of outputs[file].imports)
        if (kind === 'import-statement' && !external) files.add(path)
    return [...files].flatMap(file => Object.keys(outputs[file].inputs))
  }
  const sourcesOf = name => loadedBy(Object.keys(outputs).find(file => file.endsWith(`saaap/${name}.mjs`))).join('\n')
  for (const name of Object.keys(routes))
    expect(sourcesOf(name)).not.toMatch(/operations\/(ledger-api|reports)\/|ajv\/dist\/compile|lib\/local/)
  expect(sourcesOf('source-receive')).not.toMatch(/schemas\/routes|client-kms|ripple-binary-codec/)
  expect(sourcesOf('v1-balances')).toContain('operations/ledger-api/')
})
