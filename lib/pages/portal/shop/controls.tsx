import type { JSX } from 'preact'
import type { Terms } from '../../../../schemas/terms.js'
import { SECOND } from '../../../layer/protocol/time.js'
import { confirmed, Field, type Question } from '../../forms.js'
import { Card } from '../../parts.js'
import { dateTime } from '../../words.js'
import { Action, useSession } from '../session.js'
import { duration } from '../terms.js'

export function Controls({ terms }: { terms: Terms }): JSX.Element {
  const { client, party, money, now } = useSession()
  const { campaign, state, changes, noticeSeconds, monthlyCap } = terms
  const coming = changes.find(({ field }) => field === 'state')?.value ?? state
  const afterNotice = (): string => dateTime(now() + noticeSeconds * SECOND)

  async function change(fields: Partial<Pick<Terms, 'state' | 'monthlyCap'>>, question: Question): Promise<boolean> {
    if (!(await confirmed(question))) return false
    await client.setTerms(party, { campaign, ...fields })
    return true
  }
  const moveTo =
    (next: Terms['state'], title: string, text: () => string, yes: string) => async (): Promise<undefined> => {
      if (await change({ state: next }, { title, text: text(), yes })) scrollTo(0, 0)
    }
  const pause = moveTo(
    'paused',
    'Pause this campaign?',
    () => `Sign-ups are paid until ${afterNotice()}, and then not until you resume. The budget stays.`,
    'Pause it',
  )
  const stop = moveTo(
    'closed',
    'Stop this campaign for good?',
    () =>
      `It stops on ${afterNotice()}. What is left then returns to your balance, and sign-ups that are waiting are still paid.`,
    'Stop it',
  )
  const resume = moveTo(
    'open',
    'Keep this campaign running?',
    () => 'Sign-ups are paid from now on.',
    'Keep it running',
  )

  async function limit({ amount = '' }: Record<string, string>): Promise<string | undefined> {
    const units = money.unitsIn(amount)
    const isLower = monthlyCap === null || units < BigInt(monthlyCap)
    const text = `At most ${money.showExactly(money.dropsOf(units))} a month, from ${isLower ? afterNotice() : 'now on'}.`
    return (await change({ monthlyCap: String(units) }, { title: 'Change the limit?', text, yes: 'Change it' }))
      ? 'The limit is set.'
      : undefined
  }

  return (
    <div class="pair">
      <Card title="Monthly limit">
        <Action act={limit}>
          <Field label={`New limit in ${money.symbol}`} name="amount" inputMode="decimal" required />
          <button>Change the limit</button>
        </Action>
      </Card>
      <Card title="Pause or stop">
        <p class="muted">
          {noticeSeconds ? `The sites get ${duration(noticeSeconds)} of notice.` : 'Either applies at once.'}
        </p>
        <div class="row">
          <Action act={coming === 'open' ? pause : resume}>
            <button>{coming === 'open' ? 'Pause' : state === 'open' ? 'Keep running' : 'Resume'}</button>
          </Action>
          {coming !== 'closed' && (
            <Action act={stop}>
              <button>Stop for good</button>
            </Action>
          )}
        </div>
      </Card>
    </div>
  )
}
