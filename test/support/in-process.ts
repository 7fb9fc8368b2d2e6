import { createRuntime } from '../../lib/layer/platform/runtime/runtime.js'

/** Settings that the SDK would otherwise look for in files. */
const STATIC_SDK_CONFIG = {
  region: 'us-east-1',
  endpoint: 'http://127.0.0.1',
  credentials: { accessKeyId: 'test', secretAccessKey: 'test' },
  defaultsMode: 'legacy',
  retryMode: 'standard',
  useDualstackEndpoint: false,
  useFipsEndpoint: false,
  userAgentAppId: 'test',
  accountIdEndpointMode: 'disabled',
  authSchemePreference: [],
  // Nothing checks a signature here.
  signer: { sign: async request => request },
}

export const silent = { info() {}, warn() {}, error() {} }

/** A runtime whose real SDK clients hand each request to `callAws(target, body)` in place of a socket. */
export function runtimeOver(env, callAws, overrides = {}) {
  const requestHandler = {
    async handle({ headers, path, body }) {
      const answer = await callAws(
        headers['x-amz-target'] ?? path,
        typeof body === 'string' ? body : new TextDecoder().decode(body),
      )
      return { response: { statusCode: answer.status, headers: {}, body: Buffer.from(answer.body) } }
    },
  }
  return createRuntime(env, { log: silent, aws: { ...STATIC_SDK_CONFIG, requestHandler }, ...overrides })
}

export const awsError = (type, fields = {}, status = 400) => ({
  status,
  body: JSON.stringify({ __type: type, message: type, ...fields }),
})
export const conflictOn = ({ TransactItems }) =>
  awsError('TransactionCanceledException', {
    CancellationReasons: TransactItems.map((_, index) => ({
      Code: index === TransactItems.length - 1 ? 'TransactionConflict' : 'None',
    })),
  })

/** For a server whose jobs are run by hand. DynamoDB Local keeps a deleted table's stream, and slows with each. */
export const withoutStreams = deployment => ({
  ...deployment,
  tables: deployment.tables.map(table => ({ ...table, StreamSpecification: undefined })),
})
