import { rmSync } from 'node:fs'
import { build } from 'esbuild'
import { bundle } from '../../lib/build/bundle.js'
import { synthesize } from '../../lib/local/deployment.js'
import { startDynamoDb } from '../../lib/local/dynamodb.js'
import { genesisWallet } from '../../lib/local/stand-alone.js'
import { tempFolder } from './harness.js'
import { withoutStreams } from './in-process.js'

const EVERYTHING = {
  network: 'custom',
  networkId: 0,
  ledgerUrls: ['https://ledger.test'],
  settleLingerSeconds: 0,
  awardSeconds: 0,
  autoBuyRules: [{ formula: 'fee', low: '3', target: '5' }],
}
const OF_ROLE = {
  broker: {
    mailFrom: 'hello@broker.test',
    depositaryUrl: 'https://depositary.test',
    peerUrls: ['https://peer.test'],
    oracles: [1, 2, 3].map(documentId => ({ account: genesisWallet().address, documentId })),
    currencies: [{ code: 'EUR', min: '0.1', max: '20' }],
  },
  node: {
    brokerUrl: 'https://broker.test',
    brokerPublicKey: genesisWallet().publicKey,
    brokerAddress: genesisWallet().address,
  },
}

/** With every function and grant, for rigs to share. Each rig brings its own settings. */
function deploymentOf(role) {
  const assembly = tempFolder()
  const deployment = synthesize(role, { ...EVERYTHING, ...OF_ROLE[role] }, assembly, `https://${role}.test`)
  rmSync(assembly, { recursive: true })
  return withoutStreams(deployment)
}

/** Compiling at each start would triple the time of a command. */
const buildCommandLine = () =>
  build({
    entryPoints: ['bin/saaap.ts'],
    outdir: 'dist/test-cli',
    bundle: true,
    splitting: true,
    packages: 'external',
    platform: 'node',
    format: 'esm',
  })

/** One DynamoDB Local serves every test; each cloud has its own database in it. */
export default async function setup(project) {
  const [dynamoDb] = await Promise.all([startDynamoDb(), bundle(), buildCommandLine()])
  project.provide('dynamoDbUrl', dynamoDb.url)
  project.provide('deployments', { broker: deploymentOf('broker'), node: deploymentOf('node') })
  return dynamoDb.close
}
