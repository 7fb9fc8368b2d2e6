import type { JSX } from 'preact'
import type { Terms } from '../../../../schemas/terms.js'
import { confirmed, Field } from '../../forms.js'
import { counted } from '../../words.js'
import { Mistake } from '../problems.js'
import { Action, useSession } from '../session.js'

const REFUSALS: Record<string, string> = {
  hold_over: 'its waiting time is over',
  too_many_rejected: 'you have rejected this site’s full share, so remove the site if it goes on',
  event_not_found: 'no such sign-up is waiting; a new one takes a minute to show',
}

export function Reject({ terms }: { terms: Terms }): JSX.Element {
  const { client, party } = useSession()
  async function reject({ people = '', reason = '' }: Record<string, string>): Promise<string | undefined> {
    const ids = [...new Set(people.split(/[\s,;]+/).filter(Boolean))]
    const text = `The sites are not paid for them, and see your reason: “${reason}”. This cannot be undone.`
    if (!(await confirmed({ title: `Reject ${counted(ids.length, 'sign-up')}?`, text, yes: 'Reject' })))
      return undefined
    const results = await client.rejectEvents(party, { campaign: terms.campaign, ids, reason })
    const refusals = results.flatMap(({ code }, index) => (code ? [`${ids[index]}: ${REFUSALS[code]}.`] : []))
    const done = `${counted(results.length - refusals.length, 'sign-up')} rejected.`
    if (refusals.length > 0) throw new Mistake([done, ...refusals].join(' '))
    return done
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
