import type { JSX } from 'preact'
import type { RejectionResult } from '../../../../schemas/consents.js'
import type { Terms } from '../../../../schemas/terms.js'
import { counted } from '../../../layer/protocol/words.js'
import { confirmed, Field, type Outcome } from '../../forms.js'
import { Mistake } from '../../mistake.js'
import { Action, useSession } from '../session.js'
import { peopleIn } from './addresses.js'

const NAMED = 3
const CAUSES: Record<string, string> = {
  repeat: 'rejected before',
  hold_over: 'the waiting time is over',
  too_many_rejected: 'you have rejected this site’s full share, so remove the site if it goes on',
  event_not_found: 'no such sign-up is waiting; a new one takes a minute to show',
  invalid_request: 'that is one reason too many, so use an earlier one',
}

function outcomeOf(people: string[], results: RejectionResult[]): Outcome {
  const causes = results.map(({ code, isRepeat }) => code ?? (isRepeat ? 'repeat' : undefined))
  const lines = [...new Set(causes.filter(cause => cause !== undefined))].map(cause => {
    const some = people.filter((_, index) => causes[index] === cause)
    const more = some.length > NAMED ? ` and ${some.length - NAMED} more` : ''
    return `${some.slice(0, NAMED).join(', ')}${more}: ${CAUSES[cause] ?? 'it was refused'}.`
  })
  const done = `${counted(causes.filter(cause => !cause).length, 'sign-up')} rejected.`
  return { tone: results.some(({ code }) => code) ? 'bad' : 'good', text: [done, ...lines].join('\n') }
}

export function Reject({ terms }: { terms: Terms }): JSX.Element {
  const { client, party } = useSession()
  async function reject({ people = '', reason = '' }: Record<string, string>): Promise<Outcome | undefined> {
    const ids = peopleIn(people)
    if (ids.length === 0) throw new Mistake('There is no address in that text.')
    const text = `The sites are not paid for them, and see your reason: “${reason}”. This cannot be undone.`
    if (!(await confirmed({ title: `Reject ${counted(ids.length, 'sign-up')}?`, text, yes: 'Reject' })))
      return undefined
    return outcomeOf(ids, await client.rejectEvents(party, { campaign: terms.campaign, ids, reason }))
  }
  return (
    <details>
      <summary>Reject sign-ups</summary>
      <Action layout="stack" act={reject}>
        <p class="muted">While they wait, you may reject {terms.maxRejectedPercent}% of each site’s sign-ups.</p>
        <label>
          Their e-mail addresses
          <textarea name="people" rows={3} required />
        </label>
        <Field label="Your reason" hint="The site sees it, so name nobody." name="reason" maxLength={256} required />
        <div>
          <button>Reject them</button>
        </div>
      </Action>
    </details>
  )
}
