import type { JSX } from 'preact'
import { Field } from '../forms.js'
import { Card, Copyable, saveFile } from '../parts.js'
import type { Newcomer } from './newcomer.js'
import { Action } from './session.js'

export const Recovery = ({
  made: { seed, hasPasskey },
  button,
  finish,
}: {
  made: Newcomer
  button: string
  finish(): Promise<undefined>
}): JSX.Element => (
  <Card title="Save your recovery code">
    <p>
      {hasPasskey
        ? 'Your passkey signs you in. This code does too, on any device.'
        : 'This browser keeps you signed in. Anywhere else, you need this code.'}{' '}
      Whoever has it can take your money, and nobody can give it to you again. It is shown only until you go on.
    </p>
    <div class="recovery">
      <Copyable text={seed} label="the recovery code" />
    </div>
    <div>
      <button
        onClick={() =>
          saveFile('saaap-recovery-code.txt', 'text/plain', `Recovery code for ${location.host}\n${seed}\n`)
        }
      >
        Save as a file
      </button>
    </div>
    <Action layout="stack" act={finish}>
      <label class="tick">
        <input type="checkbox" required /> I have put it somewhere safe
      </label>
      <button class="primary">{button}</button>
    </Action>
  </Card>
)

export const PersonFields = ({ isSite }: { isSite: boolean }): JSX.Element => (
  <>
    <Field
      label={isSite ? 'Your site’s name' : 'Your shop’s name'}
      hint="The other side sees it."
      name="name"
      maxLength={256}
      pattern=".*\S.*"
      required
      autocomplete="organization"
    />
    <Field
      label="Your e-mail address"
      hint="Only the operator sees it."
      name="email"
      type="email"
      maxLength={254}
      required
      autocomplete="email"
    />
  </>
)
