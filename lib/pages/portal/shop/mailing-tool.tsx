import type { JSX } from 'preact'
import { useState } from 'preact/hooks'
import type { NewSource, Source } from '../../../../schemas/sources.js'
import { confirmed, Field } from '../../forms.js'
import { Card, Copyable } from '../../parts.js'
import { counted, dateTime } from '../../words.js'
import { Action, Missing, useFresh, useSession } from '../session.js'

type Kind = Source['kind']

const TOOLS: Record<Kind, string> = { mailchimp: 'Mailchimp', ghost: 'Ghost', json: 'Another tool' }

const REFUSALS: Record<string, string> = {
  bad_signature: 'its secret was wrong. Copy the secret again',
  source_disabled: 'the connection was turned off. Turn it on',
}

const GHOST_FIELD =
  '<input type="hidden" id="ref" data-members-label><script>document.getElementById("ref").value = new URLSearchParams(location.search).get("REF") ?? ""</script>'

function Steps({ kind, made: { id, url, secret } }: { kind: Kind; made: NewSource }): JSX.Element {
  const { client, party } = useSession()
  const address = <Copyable text={url} label="the webhook’s address" />
  const ownSecret = <Copyable text={secret} label="the secret" />
  async function save(fields: Record<string, string>): Promise<string> {
    await client.updateSource(party, { id, secret: fields.secret })
    return 'Saved. Only signed messages count from now on.'
  }
  if (kind === 'mailchimp')
    return (
      <ol>
        <li>In your audience’s sign-up form, add a hidden text field with the merge tag REF.</li>
        <li>
          In the audience’s settings, add a webhook for subscribes, unsubscribes, cleaned addresses and changed
          addresses, with this address: {address}
        </li>
        <li>
          If Mailchimp shows a signing secret, save it here.
          <Action act={save}>
            <Field label="Signing secret" name="secret" type="password" required />
            <button>Save</button>
          </Action>
        </li>
      </ol>
    )
  return kind === 'ghost' ? (
    <ol>
      <li>
        In a custom integration, add webhooks for “member added”, “member updated” and “member deleted”, with this
        address: {address}
      </li>
      <li>Give each this secret: {ownSecret}</li>
      <li>
        Put this into your sign-up form, so that a site’s code becomes a label:{' '}
        <Copyable text={GHOST_FIELD} label="the form’s field" />
      </li>
    </ol>
  ) : (
    <ol>
      <li>Have it post each sign-up to this address: {address}</li>
      <li>Send this as a bearer token: {ownSecret}</li>
      <li>
        Send the link’s REF as the code, and “opt-out” when someone leaves:{' '}
        <Copyable text={'{"id": "ADDRESS", "event": "opt-in", "code": "REF"}'} label="the example" />
      </li>
    </ol>
  )
}

function Connection({ source }: { source: Source }): JSX.Element {
  const { client, party } = useSession()
  const { id, kind, lastEventAt, lastRefusal, taken, withoutCode, disabled } = source
  async function toggle(): Promise<undefined> {
    const text = 'Until you turn it on again, we hear of no sign-up, and of nobody who leaves.'
    if (!disabled && !(await confirmed({ title: `Turn ${TOOLS[kind]} off?`, text, yes: 'Turn it off' })))
      return undefined
    await client.updateSource(party, { id, disabled: !disabled })
  }
  const [tone, word] = disabled ? ['bad', 'Off'] : lastEventAt ? ['good', 'Connected'] : ['warn', 'Nothing yet']
  return (
    <div>
      <Action act={toggle}>
        <span class="grow">
          <strong>{TOOLS[kind]}</strong> <span class={`tag ${tone}`}>{word}</span>
        </span>
        <button class="copy">{disabled ? 'Turn on' : 'Turn off'}</button>
      </Action>
      <p class="muted small">
        {lastEventAt
          ? `Last event ${dateTime(lastEventAt)}; ${counted(taken, 'event')} in all.`
          : 'Follow the steps, and then sign up yourself to try it.'}{' '}
        {withoutCode > 0 &&
          `${counted(withoutCode, 'sign-up')} came without a site’s code. If all do, check the form’s REF field. `}
        {lastRefusal &&
          lastRefusal.time > (lastEventAt ?? 0) &&
          `A message was refused on ${dateTime(lastRefusal.time)}: ${REFUSALS[lastRefusal.code] ?? 'it could not be read. Check that you chose the right tool'}.`}
      </p>
    </div>
  )
}

export function MailingTool({ campaign }: { campaign: string }): JSX.Element {
  const { client, party } = useSession()
  const { value: sources, error } = useFresh(() => client.sources(party, campaign))
  const [shown, setShown] = useState<{ kind: Kind; made: NewSource }>()
  // One reference for each tool, so that asking again shows the same address.
  async function show(fields: Record<string, string>): Promise<undefined> {
    const kind = fields.kind as Kind
    setShown({ kind, made: await client.createSource(party, { campaign, kind, reference: `${kind} ${campaign}` }) })
  }
  return (
    <Card title="Mailing tool">
      {!sources && <Missing error={error} />}
      {sources?.length === 0 && (
        <p>
          <span class="tag warn">Not connected</span> It tells us who signs up and who leaves.
        </p>
      )}
      {sources?.map(source => (
        <Connection key={source.id} source={source} />
      ))}
      <Action act={show}>
        <label>
          Your tool
          <select name="kind">
            {Object.entries(TOOLS).map(([kind, name]) => (
              <option value={kind}>{name}</option>
            ))}
          </select>
        </label>
        <button>Show the steps</button>
      </Action>
      {shown && <Steps {...shown} />}
    </Card>
  )
}
