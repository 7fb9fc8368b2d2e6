// What a program can depend on, as one line for each thing. It reads any checkout from the first release on.
import ts from 'typescript'
import { App } from 'aws-cdk-lib'
import { Template } from 'aws-cdk-lib/assertions'
import { Command } from 'commander'
import { readdirSync, readFileSync, rmSync } from 'node:fs'
import * as client from '../../lib/client/index.js'
import { addConfiguredStack } from '../../lib/stack/app.js'
import * as cdk from '../../lib/stack/index.js'
import { VARIABLES } from '../../lib/stack/variables.js'
import { ERRORS } from '../../schemas/errors.js'
import { allRoutes } from '../../schemas/openapi.js'
import { tempFolder } from '../support/harness.js'

const ADDRESS = 'rHb9CJAWyB4rj91VRWn96DkukG4bwdtyTh'
const STACKS = [
  {
    PEER_URLS: 'https://peer.example',
    DEPOSITARY_URL: 'https://depositary.example',
    AUTO_BUY_RULES: '[{"formula":"fee","low":1,"target":2}]',
    ALARM_EMAIL: 'ops@broker.example',
    API_DOMAIN_NAME: 'api.broker.example',
    API_CERTIFICATE_ARN: 'arn:aws:acm:eu-west-1:111122223333:certificate/1',
  },
  {
    SAAAP_ROLE: 'node',
    BROKER_URL: 'https://broker.example',
    BROKER_PUBLIC_KEY: '0330E7FC9D56BB25D6893BA3F317AE5BCF33B3291BD63DB32654A313222F7FD020',
    BROKER_ADDRESS: ADDRESS,
  },
]

/** A caller must send what is required, and may rely on what an answer requires. */
function* fieldsOf(schema, path, required) {
  if (schema?.items) yield* fieldsOf(schema.items, `${path}[]`, required)
  for (const value of schema?.enum ?? []) yield `${path} = ${value}`
  for (const [name, field] of Object.entries(schema?.properties ?? {})) {
    yield `${path}.${name}`
    if (schema.required?.includes(name)) yield `${required} ${path}.${name}`
    yield* fieldsOf(field, `${path}.${name}`, required)
  }
}

function* routes() {
  for (const route of Object.values(allRoutes)) {
    const name = `${route.method} ${route.path}`
    yield `route ${name} for ${route.scope ?? 'anyone'}`
    const parts = { ...route, body: route.body ?? route.lenientBody }
    for (const part of ['headers', 'query', 'body']) yield* fieldsOf(parts[part], `${name} ${part}`, 'demands')
    for (const [status, { body }] of Object.entries(route.answers)) {
      yield `${name} ${status}`
      yield* fieldsOf(body, `${name} ${status}`, 'always')
    }
  }
  for (const [code, [status]] of Object.entries(ERRORS)) yield `error ${code} ${status}`
}

function* packageEntries() {
  const { exports, bin, scripts } = JSON.parse(readFileSync('package.json', 'utf8'))
  for (const name of Object.keys(exports)) yield `entry ${name}`
  for (const name of Object.keys(bin)) yield `bin ${name}`
  for (const name of Object.keys(scripts)) yield `script ${name}`
  for (const name of Object.keys({ ...client, ...cdk })) yield `value ${name}`
  for (const [prop, [variable]] of Object.entries(VARIABLES)) yield `setting ${variable} ${prop}`
}

function* types() {
  const files = ['lib/client/index.ts', 'lib/stack/index.ts']
  const program = ts.createProgram(files, { module: ts.ModuleKind.NodeNext, strict: true, skipLibCheck: true })
  const checker = program.getTypeChecker()
  for (const file of files) {
    for (const exported of checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)))) {
      yield `export ${exported.name}`
      const isInput = /(Order|Options|Props|Request|Rule|Signer)$/.test(exported.name)
      for (const member of checker.getDeclaredTypeOfSymbol(checker.getAliasedSymbol(exported)).getProperties()) {
        const declaration = member.valueDeclaration
        const isHidden =
          member.name.includes('#') ||
          (declaration && ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.NonPublicAccessibilityModifier) ||
          declaration?.getSourceFile().fileName.includes('node_modules')
        if (isHidden) continue
        yield `${exported.name}.${member.name}`
        if (isInput && !(member.flags & ts.SymbolFlags.Optional)) yield `demands ${exported.name}.${member.name}`
      }
    }
  }
}

function* commandsOf(command, path) {
  yield `command ${path}`
  for (const [index, { required }] of command.registeredArguments.entries()) {
    yield `${path} argument ${index + 1}`
    if (required) yield `demands ${path} argument ${index + 1}`
  }
  for (const { long, mandatory, argChoices = [] } of command.options) {
    yield `${path} ${long}`
    if (mandatory) yield `demands ${path} ${long}`
    for (const choice of argChoices) yield `${path} ${long} = ${choice}`
  }
  for (const child of command.commands) yield* commandsOf(child, `${path} ${child.name()}`)
}

async function commands() {
  const program = new Command()
  const entry = readFileSync('bin/saaap.ts', 'utf8')
  for (const file of readdirSync('lib/cli/commands')) {
    const module = await import(/* @vite-ignore */ `../../lib/cli/commands/${file}`)
    for (const [name, add] of Object.entries(module)) if (name.startsWith('add') && entry.includes(name)) add(program)
  }
  return [...commandsOf(program, 'saaap')]
}

function* logicalIds() {
  for (const env of STACKS) {
    const outdir = tempFolder()
    const stack = addConfiguredStack(new App({ outdir }), env)
    const { Resources, Outputs } = Template.fromStack(stack).toJSON()
    rmSync(outdir, { recursive: true })
    for (const [id, { Type, Properties }] of Object.entries(Resources)) {
      yield `resource ${stack.stackName} ${id} ${Type}`
      for (const { IndexName } of Properties?.GlobalSecondaryIndexes ?? []) yield `index ${id} ${IndexName}`
    }
    for (const id of Object.keys(Outputs)) yield `output ${stack.stackName} ${id}`
  }
}

export const surface = async () => [
  ...routes(),
  ...packageEntries(),
  ...types(),
  ...(await commands()),
  ...logicalIds(),
]
