import { GetSecretValueCommand, SecretsManagerClient } from '@aws-sdk/client-secrets-manager'
import { cachedFor } from '../../platform/runtime/cache.js'
import { withRetries } from '../../platform/runtime/retry.js'
import { perRuntime, variable, type Runtime } from '../../platform/runtime/runtime.js'
import { Refusal } from '../../protocol/refusal.js'
import type { Credentials } from './authenticate.js'

export const secretsOf = perRuntime(runtime => new SecretsManagerClient(runtime.aws))

/** This server's credentials at others, by their URL. Those at its broker are under `broker`. */
export async function readSecret(runtime: Runtime): Promise<Record<string, Credentials | undefined>> {
  const SecretId = variable(runtime, 'CREDENTIALS_SECRET')
  const { SecretString = '' } = await withRetries(runtime, 'Secrets Manager', () =>
    secretsOf(runtime).send(new GetSecretValueCommand({ SecretId })),
  )
  try {
    return JSON.parse(SecretString) as Record<string, Credentials>
  } catch {
    // The parser's message would quote the secret.
    throw new Error('The credentials secret is not JSON.')
  }
}

const cachedSecret = cachedFor(60_000, readSecret)

export async function credentialsAt(runtime: Runtime, url?: string): Promise<Credentials> {
  const name = !url || url === runtime.settings.brokerUrl ? 'broker' : url
  const credentials = (await cachedSecret(runtime))[name] ?? (await readSecret(runtime))[name]
  if (!credentials)
    throw new Refusal('unavailable', `There are no credentials for ${name}. Run "saaap credentials set".`)
  return credentials
}
