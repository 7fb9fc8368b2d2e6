import type { JSX } from 'preact'
import type { Terms } from '../../../schemas/terms.js'
import { priceOf } from '../../layer/protocol/formula.js'
import { Banner } from '../parts.js'
import { counted, dateTime, xrp } from '../words.js'
import type { Money } from './money.js'
import type { Service } from './session.js'

export function duration(seconds: number): string {
  const [size, word] = (
    [
      [86_400, 'day'],
      [3600, 'hour'],
      [60, 'minute'],
    ] as const
  ).find(([size]) => seconds % size === 0) ?? [1, 'second']
  return counted(seconds / size, word)
}

/** A campaign's description names the page where people sign up. */
export const describePage = (url: string): string => `People sign up at ${url}`

export function linkWith({ description }: Terms, code: string): string | undefined {
  const [page = ''] = /https?:\/\/\S+/.exec(description) ?? []
  try {
    const link = new URL(page)
    link.searchParams.set('REF', code)
    return link.href
  } catch {
    return undefined
  }
}

export const signUpPrice = ({ formula }: Pick<Terms, 'formula'>): bigint => priceOf(formula, 'opt-in') ?? 0n

/** What follows "Pay" or "pays". */
export function offerOf(money: Money, terms: Pick<Terms, 'formula' | 'monthlyCap' | 'holdSeconds'>): string {
  const { monthlyCap, holdSeconds } = terms
  const cap = monthlyCap ? `, at most ${money.showUnits(monthlyCap)} a month` : ''
  const hold = holdSeconds ? `, unless they leave within ${duration(holdSeconds)}` : ''
  return `${money.showUnits(signUpPrice(terms))} for each sign-up${cap}${hold}.`
}

/** As a site needs to know them. */
export function TermsInWords({ terms, shop, service }: { terms: Terms; shop: string; service: Service }): JSX.Element {
  const { money, feeDrops } = service
  const { holdSeconds, noticeSeconds, maxRejectedPercent, monthlyCap, emitterCap, available } = terms
  return (
    <>
      <p class="lead">
        {shop} pays {offerOf(money, terms)}
      </p>
      <ul class="points">
        <li>
          The money is set aside for you within a minute of each sign-up, while the budget lasts. It has{' '}
          {money.showUnits(available)} now.
          {monthlyCap && ' The monthly limit is for all sites together.'}
          {emitterCap && ` One site gets at most ${money.showUnits(emitterCap)} a month.`}
        </li>
        <li>
          The service keeps {money.show(feeDrops)} of each sign-up and each payout.
          {money.rate &&
            ` The price is fixed at ${xrp(money.dropsOf(signUpPrice(terms)))}, so its value in ${money.symbol} can change.`}
        </li>
        {holdSeconds > 0 && maxRejectedPercent > 0 && (
          <li>
            In those {duration(holdSeconds)}, the shop may reject up to {maxRejectedPercent}% of your sign-ups, and must
            say why.
          </li>
        )}
        <li>
          {noticeSeconds
            ? `The shop must give ${duration(noticeSeconds)} of notice to pause or stop.`
            : 'The shop can pause or stop at once.'}
        </li>
        <li>
          The shop reports the sign-ups itself, and could leave some out. You see each one that it reports, and the
          share that was not paid.
        </li>
      </ul>
    </>
  )
}

function changeInWords(money: Money, { field, value }: Terms['changes'][number]): string {
  if (field === 'state') return value === 'closed' ? 'This campaign stops' : 'This campaign pauses'
  if (field === 'emitters') return 'Only invited sites are paid'
  return `The monthly limit ${field === 'emitterCap' ? 'for one site ' : ''}falls to ${money.showUnits(value ?? '0')}`
}

/** Whatever keeps, or will keep, new sign-ups from being paid. */
export const Warnings = ({ terms: { state, changes }, money }: { terms: Terms; money: Money }): JSX.Element => (
  <>
    {state !== 'open' && (
      <Banner tone="warn" title={state === 'closed' ? 'This campaign has stopped' : 'This campaign is paused'}>
        <p>New sign-ups are not paid. Those that are waiting still are.</p>
      </Banner>
    )}
    {changes.map(change => (
      <Banner tone="warn" title={`${changeInWords(money, change)} on ${dateTime(change.appliesAt)}`}>
        <p>Sign-ups until then are paid as before.</p>
      </Banner>
    ))}
  </>
)
