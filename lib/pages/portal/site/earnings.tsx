import type { JSX } from 'preact'
import { dropsIn, sum } from '../../../layer/protocol/amounts.js'
import { Card, Figure } from '../../parts.js'
import { PayOut } from '../pay-out.js'
import { Payments, RECENT_DAYS, useRecent } from '../payments.js'
import { Missing, useFresh, useSession } from '../session.js'

export function Earnings(): JSX.Element {
  const { money } = useSession()
  const { value, error } = useFresh(({ client, party }) => client.earnings(party))
  const recent = useRecent(`${value?.drops} ${value?.reservedUnits}`)
  if (!value) return <Missing error={error} />
  const { drops, reservedUnits, destination, minDrops } = value
  const payouts = recent.value?.rows.filter(({ type, status }) => type === 'payout' && status === 'settled')
  const paidOut = payouts && sum(payouts.map(({ amount, fee = '0' }) => dropsIn(amount) - dropsIn(fee)))
  return (
    <>
      <h1>Earnings</h1>
      <dl class="figures">
        <Figure name="Waiting" value={money.showUnits(reservedUnits)} note="Set aside for you, before fees" />
        <Figure
          name="Ready to pay out"
          value={money.show(drops)}
          note={`Goes out by itself from ${money.show(minDrops)}`}
        />
        <Figure
          name="Paid out"
          value={paidOut === undefined ? '…' : money.show(paidOut)}
          note={`In the last ${RECENT_DAYS} days`}
        />
      </dl>
      <Card title={destination ? 'Pay out' : 'Where should your money go?'}>
        {!destination && (
          <p class="muted">
            You are paid in XRP. An account at any exchange that takes XRP will do, and you can sell it there.
          </p>
        )}
        <PayOut verb="Pay out" drops={BigInt(drops)} destination={destination} />
      </Card>
      <Payments
        title="Payments"
        types={['award', 'payout', 'failed_payout']}
        empty="None yet. A sign-up is paid once its waiting time is over."
        recent={recent}
      />
    </>
  )
}
