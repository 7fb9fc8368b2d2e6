import type { JSX } from 'preact'
import type { Party } from '../../client/signers.js'
import { Field } from '../forms.js'
import { Card } from '../parts.js'
import { keep, keysOf } from './keys.js'
import { seedFromPasskey } from './passkeys.js'
import { Mistake } from './problems.js'
import { Action, type Service } from './session.js'

export interface Entrance {
  service: Service
  enter(party: Party): void
}

export function SignIn({ service, enter, title }: Entrance & { title: string }): JSX.Element {
  async function signIn(seed?: string): Promise<undefined> {
    if (!seed) throw new Mistake('No passkey was used. Try again, or use your recovery code.')
    await service.client.customer(keysOf(seed))
    enter(await keep(seed))
    return undefined
  }
  return (
    <Card title={title}>
      <Action act={async () => signIn(await seedFromPasskey())}>
        <button class="grow">Sign in with a passkey</button>
      </Action>
      <Action act={({ code }) => signIn(code)}>
        <Field label="Or your recovery code" name="code" type="password" required />
        <button>Sign in</button>
      </Action>
    </Card>
  )
}
