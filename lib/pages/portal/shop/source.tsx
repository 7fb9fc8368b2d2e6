import type { JSX } from 'preact'
import { useState } from 'preact/hooks'
import type { NewSource, Source } from '../../../../schemas/sources.js'
import type { Terms } from '../../../../schemas/terms.js'
import { counted } from '../../../layer/protocol/words.js'
import { confirmed } from '../../forms.js'
import { Mistake } from '../../mistake.js'
import type { Tone } from '../../parts.js'
import { dateTime } from '../../words.js'
import { Action, useSession } from '../session.js'
import { Connect } from './connect.js'
import { TryIt } from './try-it.js'
import { ScriptStep, WebhookSteps } from './webhook-steps.js'

export const TOOLS: Record<Source['kind'], string> = { ghost: 'Ghost', mailchimp: 'Mailchimp', json: 'Another tool' }

const MISSED: Record<Source['kind'], string> = {
  ghost: 'Without a key, sign-ups in Ghost’s pop-up credit no site, and members that you remove in bulk are paid for.',
  mailchimp: 'Without a key, a message that gets lost stays lost, and no sign-up is checked.',
  json: 'A form in a frame, or on somebody else’s domain, gets no code.',
}
const MAILCHIMPS_FORMS = 'Mailchimp’s pop-ups and landing pages may not pass a code on, so try each form.'

const REFUSALS: Record<string, string> = {
  bad_signature: 'its secret was wrong. Copy the secret again, or remove it',
  source_disabled: 'the connection was turned off',
}

/** The last refusal, unless a message has been taken since. */
const standingRefusal = ({ lastRefusal, lastEventAt = 0 }: Source): Source['lastRefusal'] =>
  lastRefusal && lastRefusal.time > lastEventAt ? lastRefusal : undefined

function stateOf(source: Source): [Tone, word: string] {
  if (source.disabled) return ['bad', 'Off']
  if (source.connection) return source.connection.state === 'working' ? ['good', 'Connected'] : ['bad', 'Not working']
  if (standingRefusal(source)) return ['bad', 'Messages are refused']
  return source.lastEventAt ? ['good', 'Webhooks arrive'] : ['warn', 'Nothing yet']
}

function Report({ source }: { source: Source }): JSX.Element {
  const { kind, connection, lastEventAt, taken, withoutCode } = source
  const refusal = standingRefusal(source)
  const cause = REFUSALS[refusal?.code ?? ''] ?? 'it could not be read. Check that you chose the right tool'
  const sentences = [
    connection?.state === 'working' && `Last read ${dateTime(connection.checkedAt)}.`,
    connection?.problem,
    connection?.state === 'failing' &&
      'We keep trying. Until it works, sign-ups may go uncounted, and those that wait are paid unchecked after a day.',
    lastEventAt && `Last event ${dateTime(lastEventAt)}; ${counted(taken, 'event')} in all.`,
    withoutCode > 0 && `${counted(withoutCode, 'sign-up')} came without a site’s code.`,
    refusal && `A message was refused on ${dateTime(refusal.time)}: ${cause}.`,
    !connection && MISSED[kind],
    kind === 'mailchimp' && MAILCHIMPS_FORMS,
  ]
  return <p class="muted small">{sentences.filter(Boolean).join(' ')}</p>
}

/** @param isNew Its address, if it has just been made for webhooks. */
export function SourceRow({ terms, source, isNew }: { terms: Terms; source: Source; isNew?: NewSource }): JSX.Element {
  const { client, party } = useSession()
  const { id, campaign, kind, disabled, connection } = source
  const [shown, setShown] = useState<NewSource | 'key' | 'trial' | 'script' | undefined>(isNew)
  const unheard = 'we hear of no sign-up from it, and of nobody who leaves.'

  /** The request that made it shows its address again. Release 0.3.0 did not keep that request's reference. */
  async function toggleSteps(): Promise<undefined> {
    if (typeof shown === 'object') return void setShown(undefined)
    const reference = source.reference ?? `${kind} ${campaign}`
    const again = await client.createSource(party, { campaign, kind, reference })
    if (again.id === id) return void setShown(again)
    await client.deleteSource(party, { id: again.id })
    throw new Mistake('A program has made this connection, and only it knows the address.')
  }
  async function toggle(): Promise<undefined> {
    const text = `Until you turn it on again, ${unheard}`
    if (disabled || (await confirmed({ title: `Turn ${TOOLS[kind]} off?`, text, yes: 'Turn it off' })))
      await client.updateSource(party, { id, disabled: !disabled })
  }
  async function remove(): Promise<undefined> {
    const lost = connection ? 'Its key is erased' : 'Its address stops working for good'
    const text = `${lost}, so ${unheard} Sign-ups that are waiting are still paid.`
    if (await confirmed({ title: `Remove ${TOOLS[kind]}?`, text, yes: 'Remove it' }))
      await client.deleteSource(party, { id })
  }
  const opener = (part: 'key' | 'trial' | 'script', text: string): JSX.Element => (
    <button class="copy" aria-expanded={shown === part} onClick={() => setShown(shown === part ? undefined : part)}>
      {text}
    </button>
  )
  const [tone, word] = stateOf(source)
  const isRunning = terms.state !== 'closed'
  return (
    <div class="stack tight" role="group" aria-label={TOOLS[kind]}>
      <div class="row">
        <span class="grow">
          <strong>{TOOLS[kind]}</strong> <span class={`tag ${tone}`}>{word}</span>
        </span>
        {isRunning && !disabled && opener('trial', 'Try it')}
        {isRunning && kind !== 'json' && opener('key', connection ? 'New key' : 'Connect with a key')}
        {connection && kind === 'mailchimp' && opener('script', 'Script for your own forms')}
        {!connection && (
          <Action act={toggleSteps}>
            <button class="copy">{typeof shown === 'object' ? 'Hide the steps' : 'Show the steps'}</button>
          </Action>
        )}
        {(!connection || disabled) && (
          <Action act={toggle}>
            <button class="copy">{disabled ? 'Turn on' : 'Turn off'}</button>
          </Action>
        )}
        <Action act={remove}>
          <button class="copy">Remove</button>
        </Action>
      </div>
      <Report source={source} />
      {typeof shown === 'object' && <WebhookSteps source={source} made={shown} />}
      {shown === 'trial' && <TryIt terms={terms} source={source} />}
      {shown === 'script' && <ScriptStep />}
      {shown === 'key' && kind !== 'json' && (
        <Connect campaign={campaign} kind={kind} source={source} onDone={() => setShown(undefined)} />
      )}
    </div>
  )
}
