import type { JSX } from 'preact'
import type { Campaign } from '../../../../schemas/campaigns.js'
import type { Application } from '../../../../schemas/offers.js'
import type { Terms } from '../../../../schemas/terms.js'
import { LEAST_SIGN_UPS } from '../../../layer/protocol/formula.js'
import { SECOND } from '../../../layer/protocol/time.js'
import { confirmed } from '../../forms.js'
import { Mistake } from '../../mistake.js'
import { Money } from '../../money.js'
import { Card, Rows } from '../../parts.js'
import { dateTime } from '../../words.js'
import { Action, Missing, useFresh, useSession } from '../session.js'
import { signUpPrice } from '../standing.js'

function standingOf({ hidden }: Campaign, terms: Terms, money: Money): string {
  const least = signUpPrice(terms) * LEAST_SIGN_UPS
  if (!terms.listed)
    return 'Only sites that you invite see this offer. If you list it, anyone sees your name, its terms and budget, and how many sign-ups you have paid and not paid. Sites apply, and you choose.'
  if (hidden) return 'The operator keeps this offer off the list. Ask the operator why.'
  if (least === 0n) return 'It is listed, but never shows: the list is for campaigns that pay for sign-ups.'
  if (terms.state !== 'open') return 'It is listed, and shows again when you resume.'
  if (BigInt(terms.available) < least)
    return `It is listed, and shows once its budget has ${money.showUnits(least)}, for ten sign-ups.`
  return 'It is listed, and any site can apply.'
}

function Answer({ campaign, application }: { campaign: string; application: Application }): JSX.Element {
  const { client, party } = useSession()
  const { address, name } = application
  const answer = (accepted: boolean) => async (): Promise<undefined> => {
    const { state } = await client.answerApplication(party, { campaign, address, accepted })
    if (!accepted && state === 'accepted')
      throw new Mistake('You have accepted it in another tab. You can remove it under Sites.')
  }
  return (
    <div class="row">
      <Action act={answer(true)}>
        <button class="primary" aria-label={`Accept ${name}`}>
          Accept
        </button>
      </Action>
      <Action act={answer(false)}>
        <button aria-label={`Decline ${name}`}>Decline</button>
      </Action>
    </div>
  )
}

export function Applications({ campaign: whole, terms }: { campaign: Campaign; terms: Terms }): JSX.Element {
  const { client, party, money } = useSession()
  const { campaign, listed } = terms
  const { value, error } = useFresh(
    ['applications', campaign],
    session => session.client.applications(party, campaign),
    // Only a listed campaign gets new ones.
    () => (listed ? 20 * SECOND : Infinity),
  )
  const waiting = value?.filter(({ state }) => state === 'waiting') ?? []
  async function toggle(): Promise<undefined> {
    await client.setTerms(party, { campaign, listed: !listed })
  }
  async function declineAll(): Promise<undefined> {
    const question = {
      title: `Decline all ${waiting.length}?`,
      text: 'They are erased. A site can apply again.',
      yes: 'Decline them',
    }
    if (!(await confirmed(question))) return undefined
    for (const { address } of waiting) await client.answerApplication(party, { campaign, address, accepted: false })
  }
  return (
    <Card
      title="Public offer"
      tools={
        <Action act={toggle}>
          <button>{listed ? 'Take it off the list' : 'List this offer'}</button>
        </Action>
      }
    >
      <p class="muted">
        {standingOf(whole, terms, money)} <a href="offers">See the list</a>
      </p>
      {error && <Missing error={error} />}
      {value && (listed || waiting.length > 0) && (
        <Rows
          items={waiting}
          keyOf={({ address }) => address}
          empty="No application is waiting."
          columns={{
            Applicant: ({ name, site, appliedAt = 0 }) => (
              <div class="words">
                {name}
                <p class="small">
                  <a href={site} target="_blank" rel="noreferrer nofollow">
                    {site}
                  </a>
                </p>
                <p class="muted small">{dateTime(appliedAt)}</p>
              </div>
            ),
            Note: ({ note }) => <p class="words">{note}</p>,
            Answer: application => <Answer campaign={campaign} application={application} />,
          }}
        />
      )}
      {waiting.length > 0 && (
        <p class="muted small">Nobody has checked that an applicant runs the site that it names.</p>
      )}
      {waiting.length > 3 && (
        <Action act={declineAll}>
          <button>Decline all</button>
        </Action>
      )}
    </Card>
  )
}
