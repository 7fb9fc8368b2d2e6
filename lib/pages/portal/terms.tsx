import type { JSX } from 'preact'
import type { CampaignEmitter, Terms } from '../../../schemas/terms.js'
import { eventFee } from '../../layer/protocol/claims.js'
import { coinOf } from '../../layer/protocol/currency.js'
import { counted } from '../../layer/protocol/words.js'
import { booksCurrency } from '../currency.js'
import type { Tone } from '../parts.js'
import { dateTime, exact } from '../words.js'
import type { Money } from '../money.js'
import type { Service } from './service.js'
import { obstacleNow, signUpPrice } from './standing.js'

export function duration(seconds: number): string {
  const sizes = { day: 86_400, hour: 3600, minute: 60 }
  const [word, size] = Object.entries(sizes).find(([, size]) => seconds % size === 0) ?? ['second', 1]
  return counted(seconds / size, word)
}

/** A stopped campaign never paid today's price, so its amounts are shown as they were fixed. */
export const moneyFor = (money: Money, { state }: Terms): Money => (state === 'closed' ? money.asFixed() : money)

/** What the operator keeps of one sign-up, in drops. */
export const signUpFee = ({ metadata, money }: Service, terms: Pick<Terms, 'formula' | 'feePercent'>): bigint =>
  money.dropsOf(eventFee(signUpPrice(terms), BigInt(metadata.feeUnits), terms.feePercent))

function howPaid({ metadata }: Service): string {
  if (!metadata.bankPayouts) return `You are paid in ${booksCurrency.token}, at an exchange or in a wallet.`
  const least = BigInt(metadata.bankPayouts.minDrops)
  return `You are paid to your bank account${least > coinOf(metadata) ? `, at least ${exact(least)} at a time` : ''}.`
}

/** What follows "Pay" or "pays". */
export function offerOf(money: Money, terms: Pick<Terms, 'formula' | 'monthlyCap' | 'holdSeconds'>): string {
  const { monthlyCap, holdSeconds } = terms
  const cap = monthlyCap ? `, at most ${money.showUnits(monthlyCap)} a month` : ''
  const hold = holdSeconds ? `, unless they leave within ${duration(holdSeconds)}` : ''
  return `${money.showUnits(signUpPrice(terms))} for each sign-up${cap}${hold}.`
}

/** It promises pay only while a sign-up would be paid, and only until that ends. */
export function promiseOf(money: Money, terms: Terms, shop: string, site?: CampaignEmitter): string {
  const offer = offerOf(money, terms)
  if (obstacleNow(terms, site)) return `Nothing is paid at the moment. The offer of ${shop} was: ${offer}`
  const end = site?.removedFrom ?? terms.changes.find(({ field }) => field === 'state')?.appliesAt
  return end ? `Only until ${dateTime(end)}, ${shop} offers ${offer}` : `${shop} pays ${offer}`
}

export const COUNTING: Record<Terms['counting'], [Tone, word: string]> = {
  checked: ['good', 'Checked'],
  reported: ['warn', 'Not checked'],
  none: ['bad', 'Not counted yet'],
}

export function countingInWords({ counting, hasSources, oracleId }: Terms): string {
  if (counting === 'checked')
    return 'The service reads the shop’s own mailing list, and checks each sign-up before it is paid. The shop controls that list.'
  if (counting === 'none') return 'The shop has not connected its mailing tool yet, so no sign-up is counted.'
  if (oracleId && !hasSources) return 'A consent platform reports the sign-ups. The service cannot check them.'
  return 'The shop reports the sign-ups itself, and some could be left out. The service is not checking them against its list.'
}

/** As a site needs to know them. */
export function TermsInWords(props: {
  terms: Terms
  shop: string
  site?: CampaignEmitter
  service: Service
}): JSX.Element {
  const { terms, shop, site, service } = props
  return (
    <>
      <p class="lead">{promiseOf(moneyFor(service.money, terms), terms, shop, site)}</p>
      <TermPoints terms={terms} service={service} />
    </>
  )
}

export function TermPoints({ terms, service }: { terms: Terms; service: Service }): JSX.Element {
  const { feeDrops } = service
  const fee = signUpFee(service, terms)
  const money = moneyFor(service.money, terms)
  const { holdSeconds, noticeSeconds, maxRejectedPercent, monthlyCap, emitterCap, available } = terms
  return (
    <>
      {terms.description && <p class="muted">{terms.description}</p>}
      <ul class="points">
        <li>
          While the campaign runs and its budget lasts, the money is set aside for you as soon as each sign-up is
          counted. The budget has {money.showUnits(available)} now.
          {monthlyCap && ' The monthly limit is for all sites together.'}
          {emitterCap && ` One site gets at most ${money.showUnits(emitterCap)} a month.`}
        </li>
        <li>
          {fee > feeDrops
            ? `The service keeps ${terms.feePercent}% of each sign-up, so you get ${money.show(money.dropsOf(signUpPrice(terms)) - fee)}. It keeps ${money.show(feeDrops)} of each payout.`
            : `The service keeps ${money.show(feeDrops)} of each sign-up and each payout.`}{' '}
          {howPaid(service)}
          {money.rate &&
            ` The price is fixed at ${exact(money.dropsOf(signUpPrice(terms)))}, so its value in ${money.symbol} can change.`}
        </li>
        {holdSeconds > 0 && maxRejectedPercent > 0 && (
          <li>
            Within {duration(holdSeconds)}, the shop may reject up to {maxRejectedPercent}% of your sign-ups, and must
            say why.
          </li>
        )}
        <li>
          {noticeSeconds
            ? `The shop must give ${duration(noticeSeconds)} of notice to pause or stop.`
            : 'The shop can pause or stop at once.'}
        </li>
        {terms.edition > 1 && !terms.oracleId && (
          <li>
            A mailbox is paid for once. Throw-away addresses, your own, and people who had left the list before are not
            paid for.
          </li>
        )}
        <li>
          {countingInWords(terms)} You see each sign-up that is reported for you, and the share that was not paid.
        </li>
      </ul>
    </>
  )
}
