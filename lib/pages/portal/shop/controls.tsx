import type { JSX } from 'preact'
import type { Terms } from '../../../../schemas/terms.js'
import { SECOND } from '../../../layer/protocol/time.js'
import { changeInWords } from '../../../layer/protocol/words.js'
import { confirmed, type Question } from '../../forms.js'
import { Mistake } from '../../mistake.js'
import { Card } from '../../parts.js'
import { dateTime } from '../../words.js'
import type { Money } from '../../money.js'
import { Action, agreedAtPrice, AmountField, useSession, type Session } from '../session.js'
import { signUpPrice } from '../standing.js'
import { duration } from '../terms.js'

type Field = Terms['changes'][number]['field']

const waitingChange = ({ changes }: Terms, field: Field): Terms['changes'][number] | undefined =>
  changes.find(change => change.field === field)

/** When a change for the worse would apply. Asking again for the one that waits does not start its notice anew. */
function appliesAt({ now }: Session, terms: Terms, field: Field, value: string): string {
  const waiting = waitingChange(terms, field)
  return dateTime(waiting?.value === value ? waiting.appliesAt : now() + terms.noticeSeconds * SECOND)
}

/** A new value takes the place of one that waits, and starts its own notice. So the shop may do better to wait. */
function withWarning(question: Question, money: Money, terms: Terms, field: Field, value: string): Question {
  const waiting = waitingChange(terms, field)
  if (!waiting || waiting.value === value) return question
  const planned = `${changeInWords(waiting, units => money.showUnits(units))} on ${dateTime(waiting.appliesAt)}`
  const text = `This calls off a change that is waiting: “${planned}”. To keep that date, wait until it has passed, and come back then. If you go on: ${String(question.text)}`
  return { ...question, text, no: 'Wait' }
}

function Limit({ campaign, field }: { campaign: string; field: 'monthlyCap' | 'emitterCap' }): JSX.Element {
  const session = useSession()
  const { client, party } = session
  const forWhom = field === 'emitterCap' ? ' for each site' : ''
  async function change({ amount = '' }: Record<string, string>): Promise<string | undefined> {
    // Read now, since another tab may have changed them.
    const terms = await client.terms(campaign)
    const before = terms[field]
    const cap = await agreedAtPrice(session, money => {
      const units = money.unitsIn(amount)
      if (units < signUpPrice(terms)) throw new Mistake('A limit must pay for one sign-up at least.')
      const value = String(units)
      const from = before === null || units < BigInt(before) ? appliesAt(session, terms, field, value) : 'now on'
      const text = `At most ${money.showExactly(money.dropsOf(units))} a month${forWhom}, from ${from}.`
      const question = { title: 'Change the limit?', text, yes: 'Change it' }
      return { ...withWarning(question, money, terms, field, value), value }
    })
    if (!cap) return undefined
    await client.setTerms(party, { campaign, [field]: cap })
    return 'The limit is set.'
  }
  return (
    <Action act={change}>
      <AmountField label={forWhom ? 'For each site,' : 'New limit'} required />
      <button>{forWhom ? 'Set for each site' : 'Change the limit'}</button>
    </Action>
  )
}

function questionAbout(session: Session, terms: Terms, state: Terms['state']): Question {
  if (state === 'open')
    return { title: 'Keep this campaign running?', text: 'It neither pauses nor stops.', yes: 'Keep it running' }
  const moment = appliesAt(session, terms, 'state', state)
  const until = terms.state === 'open' ? `Sign-ups are paid until ${moment}` : 'It stays paused'
  const question =
    state === 'paused'
      ? {
          title: 'Pause this campaign?',
          text: `${until}, and none until you resume. The budget stays.`,
          yes: 'Pause it',
        }
      : {
          title: 'Stop this campaign for good?',
          text: `${until}. It stops on ${moment}. What is left then returns to your balance, and sign-ups that are waiting are still paid.`,
          yes: 'Stop it',
        }
  return withWarning(question, session.money, terms, 'state', state)
}

export function Controls({ terms }: { terms: Terms }): JSX.Element {
  const session = useSession()
  const { client, party } = session
  const { campaign, state, noticeSeconds } = terms
  const coming = waitingChange(terms, 'state')?.value ?? state
  const moveTo = (next: Terms['state']) => async (): Promise<undefined> => {
    if (!(await confirmed(questionAbout(session, await client.terms(campaign), next)))) return undefined
    await client.setTerms(party, { campaign, state: next })
    scrollTo(0, 0)
  }
  return (
    <div class="pair">
      <Card title="Monthly limits">
        <p class="muted">
          {terms.emitterCap
            ? `One site gets at most ${session.money.showUnits(terms.emitterCap)}.`
            : 'One site could use up the whole limit.'}
        </p>
        <Limit campaign={campaign} field="monthlyCap" />
        <Limit campaign={campaign} field="emitterCap" />
      </Card>
      <Card title="Pause or stop">
        <p class="muted">
          {noticeSeconds ? `The sites get ${duration(noticeSeconds)} of notice.` : 'Either applies at once.'}
        </p>
        <div class="row">
          <Action act={moveTo(coming === 'open' ? 'paused' : 'open')}>
            <button>{coming === 'open' ? 'Pause' : state === 'open' ? 'Keep running' : 'Resume'}</button>
          </Action>
          {coming !== 'closed' && (
            <Action act={moveTo('closed')}>
              <button>Stop for good</button>
            </Action>
          )}
        </div>
      </Card>
    </div>
  )
}
