import type { JSX } from 'preact'
import { confirmed, Field } from '../../forms.js'
import { Card } from '../../parts.js'
import { xrp } from '../../words.js'
import { millionthsIn } from '../money.js'
import { place } from '../orders.js'
import { Mistake } from '../problems.js'
import { Action, useSession } from '../session.js'
import { describePage, offerOf } from '../terms.js'

const Blank = (input: JSX.IntrinsicElements['input']): JSX.Element => (
  <input inputMode="decimal" autocomplete="off" required {...input} />
)

export function NewCampaign(): JSX.Element {
  const session = useSession()
  const { money, feeDrops, customer } = session

  async function open({ name, page = '', price = '', cap = '', days }: Record<string, string>): Promise<undefined> {
    const units = money.unitsIn(price)
    // A whole number of sign-ups, so that rounding the price does not cost the last one.
    const signUps = millionthsIn(cap) / millionthsIn(price)
    if (money.dropsOf(units) <= feeDrops)
      throw new Mistake(`The price must be above the service’s fee of ${money.show(feeDrops)}.`)
    if (signUps === 0n) throw new Mistake('The limit must pay for one sign-up at least.')
    const offer = {
      formula: `opt-in=${units}`,
      monthlyCap: String(signUps * units),
      holdSeconds: Number(days) * 86_400,
    }
    const text = `Pay ${offerOf(money, offer)} The price is fixed at ${xrp(money.dropsOf(units))}. Only the limit can change later.`
    if (!(await confirmed({ title: 'Start this campaign?', text, yes: 'Start it' }))) return undefined
    const terms = { ...offer, name, description: describePage(new URL(page).href), paymentRef: customer.paymentRef }
    location.replace(`#campaign=${await place(session, { kind: 'open', terms })}`)
  }

  return (
    <>
      <h1>New campaign</h1>
      <Card title="Your offer">
        <Action layout="stack" act={open}>
          <p class="sentence">
            Pay{' '}
            <span class="nowrap">
              <Blank name="price" aria-label="Price of a sign-up" defaultValue="0.40" /> {money.symbol}
            </span>{' '}
            for each sign-up, at most{' '}
            <span class="nowrap">
              <Blank name="cap" aria-label="Limit for a month" defaultValue="500" /> {money.symbol}
            </span>{' '}
            a month, unless they leave within{' '}
            <span class="nowrap">
              <Blank
                name="days"
                aria-label="Days that they must stay"
                type="number"
                min={0}
                max={90}
                defaultValue="7"
              />{' '}
              days.
            </span>
          </p>
          <div class="pair">
            <Field
              label="Name"
              hint="The sites see it."
              name="name"
              placeholder="Spring newsletter"
              maxLength={256}
              required
            />
            <Field
              label="Your sign-up page"
              hint="Each site gets its own link to it."
              name="page"
              type="url"
              pattern="https?://.+"
              placeholder="https://shop.example/newsletter"
              maxLength={600}
              required
            />
          </div>
          <p class="muted">
            You pay only sites that you invite, and may reject a tenth of each one’s sign-ups within those days. To
            pause or stop, you give them 2 days of notice.
          </p>
          <div>
            <button class="primary">Start the campaign</button>
          </div>
        </Action>
      </Card>
    </>
  )
}
