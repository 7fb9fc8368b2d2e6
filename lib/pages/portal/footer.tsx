import type { JSX } from 'preact'
import type { Metadata } from '../../../schemas/resources.js'
import { booksCurrency } from '../currency.js'
import { Banner } from '../parts.js'
import { dateTime } from '../words.js'
import { AboutOperator } from './operator.js'
import type { Service } from './service.js'

/** Without a price, the page must not let an amount in XRP pass for one in the usual currency. */
export const NoPrice = ({ service: { money, metadata } }: { service: Service }): JSX.Element | null =>
  !money.rate && metadata.currencies?.[0] ? (
    <Banner tone="warn" title={`Amounts are in XRP for now, not in ${metadata.currencies[0]}`}>
      <p>The service has no current price of XRP. Take care when you enter an amount, or come back later.</p>
    </Banner>
  ) : null

function issuerInWords({ freeze, clawback }: NonNullable<Metadata['issuerPowers']>): string {
  const powers = [freeze && 'freeze it', clawback && 'take it back'].filter(Boolean).join(' or ')
  const kept = `The operator keeps your money in a digital currency that stands for ${booksCurrency.iso}.`
  return powers ? `${kept} The company that issues it can ${powers}. The operator then still owes it to you.` : kept
}

export const Footer = ({ service: { money, pricedAt, metadata } }: { service: Service }): JSX.Element => (
  <footer class="row muted small">
    {money.rate && (
      <p>
        Amounts are fixed in XRP. What is still to be paid is shown at the price of {dateTime(pricedAt)},{' '}
        {money.rate.perXrp} {money.symbol} for 1 XRP, and moves with it. What has been paid keeps the price of its day.
      </p>
    )}
    {metadata.issuerPowers && <p>{issuerInWords(metadata.issuerPowers)}</p>}
    <AboutOperator operator={metadata.operator} />
  </footer>
)
