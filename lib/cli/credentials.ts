import { PutSecretValueCommand } from '@aws-sdk/client-secrets-manager'
import type { Credentials } from '../layer/access/clients/authenticate.js'
import { readSecret, secretsOf } from '../layer/access/clients/outbound.js'
import { variable, type Runtime } from '../layer/platform/runtime/runtime.js'

/** Stores this server's credentials at its broker, or at a peer. */
export async function storeCredentials(
  runtime: Runtime,
  { accessToken, apiSecret }: Partial<Credentials>,
  peerUrl?: string,
): Promise<string> {
  if (typeof accessToken !== 'string' || typeof apiSecret !== 'string')
    throw new Error('The credentials need an accessToken and an apiSecret.')
  const url = peerUrl?.replace(/\/+$/, '')
  const name = !url || url === runtime.settings.brokerUrl ? 'broker' : url
  const SecretString = JSON.stringify({ ...(await readSecret(runtime)), [name]: { accessToken, apiSecret } })
  await secretsOf(runtime).send(
    new PutSecretValueCommand({ SecretId: variable(runtime, 'CREDENTIALS_SECRET'), SecretString }),
  )
  return name
}
