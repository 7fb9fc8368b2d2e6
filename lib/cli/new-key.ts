import { CreateKeyCommand } from '@aws-sdk/client-kms'
import { kmsOf } from '../layer/platform/keys/kms.js'
import { withRetries } from '../layer/platform/runtime/retry.js'
import type { Runtime } from '../layer/platform/runtime/runtime.js'
import { MINUTE, SECOND } from '../layer/protocol/time.js'

const NOT_THERE_YET = /NotFoundException|InvalidStateException/
const PATIENCE = 2 * MINUTE

/** KMS takes a while to agree with itself that a key exists, or has its material. */
export async function onceKnown<T>(runtime: Runtime, use: () => Promise<T>): Promise<T> {
  for (let waited = 0, pause = 250; ; waited += pause, pause = Math.min(2 * pause, 10 * SECOND)) {
    try {
      return await withRetries(runtime, 'KMS', use)
    } catch (error) {
      if (!NOT_THERE_YET.test((error as Error).name) || waited > PATIENCE) throw error
      await runtime.sleep(pause)
    }
  }
}

/** Makes a signing key for `use`. If that fails, the error names the key that is left behind. */
export async function withNewKey<T>(
  runtime: Runtime,
  Origin: 'AWS_KMS' | 'EXTERNAL',
  use: (keyArn: string) => Promise<T>,
): Promise<T> {
  const command = new CreateKeyCommand({
    KeySpec: 'ECC_SECG_P256K1',
    KeyUsage: 'SIGN_VERIFY',
    Origin,
    Description: 'Saaap signing key',
  })
  const keyArn = (await kmsOf(runtime).send(command)).KeyMetadata?.Arn ?? ''
  return use(keyArn).catch((error: Error) => {
    const advice =
      Origin === 'EXTERNAL'
        ? 'Nothing uses it: schedule its deletion'
        : 'The account may depend on it: run this again with --to and that ARN'
    throw new Error(`${error.message}\nThe new key ${keyArn} is left behind. ${advice}.`, { cause: error })
  })
}
