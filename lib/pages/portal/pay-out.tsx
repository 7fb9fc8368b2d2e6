import type { JSX } from 'preact'
import { classicAddressToXAddress } from 'ripple-address-codec'
import { parseAddress, type Destination } from '../../layer/protocol/address.js'
import { confirmed, Field } from '../forms.js'
import { place } from './orders.js'
import { Mistake } from './problems.js'
import { Action, useSession } from './session.js'

const inWords = ({ address, tag }: Destination): string =>
  `${address}, ${tag === undefined ? 'without a tag' : `with the tag ${tag}`}`

/** Money that reaches an exchange without its tag may be lost, and not every exchange makes the ledger refuse it. */
function destinationIn({ address = '', tag = '', isOwnWallet }: Record<string, string>): Destination {
  let given: Destination
  try {
    given = parseAddress(address, 'address')
  } catch {
    throw new Mistake('That is no XRP address. Copy it again from your exchange’s page for XRP deposits.')
  }
  if (tag && !(/^\d{1,10}$/.test(tag) && Number(tag) < 2 ** 32))
    throw new Mistake('A tag is a number of up to 10 digits. Copy it again.')
  if (tag && (given.tag ?? Number(tag)) !== Number(tag))
    throw new Mistake('That address holds another tag. Leave the tag empty.')
  if (!tag && given.tag === undefined && !isOwnWallet)
    throw new Mistake(
      'The tag is missing. An exchange shows it beside the address, perhaps as “memo”. Without it, your money may be lost.',
    )
  return { address: given.address, tag: tag ? Number(tag) : given.tag }
}

function DestinationForm(): JSX.Element {
  const { client, party } = useSession()
  async function save(fields: Record<string, string>): Promise<string | undefined> {
    const { address, tag } = destinationIn(fields)
    const text = `From now on, your money goes to ${inWords({ address, tag })}. A payment cannot be called back.`
    if (!(await confirmed({ title: 'Use this address?', text, yes: 'Use it' }))) return undefined
    await client.setDestination(party, {
      destination: tag === undefined ? address : classicAddressToXAddress(address, tag, false),
    })
    return 'The address is saved.'
  }
  return (
    <Action layout="stack" act={save}>
      <div class="pair">
        <Field
          label="XRP address"
          hint="From your exchange’s page for XRP deposits."
          name="address"
          placeholder="r…"
          required
        />
        <Field label="Tag" hint="The exchange may call it “memo”." name="tag" inputMode="numeric" />
      </div>
      <label class="tick">
        <input type="checkbox" name="isOwnWallet" /> It needs no tag: it is my own wallet, not an exchange
      </label>
      <div>
        <button>Save the address</button>
      </div>
    </Action>
  )
}

/** Takes earnings out, or with `paymentRef`, the balance. */
export function PayOut({
  verb,
  drops,
  destination,
  paymentRef,
}: {
  verb: string
  drops: bigint
  destination: string | null
  paymentRef?: string
}): JSX.Element {
  const session = useSession()
  const { money, feeDrops } = session
  if (!destination) return <DestinationForm />
  const where = inWords(parseAddress(destination, 'destination'))

  const payOut = async ({ amount }: Record<string, string>): Promise<string | undefined> => {
    const asked = amount ? money.dropsIn(amount) : drops
    // The amount on the page is rounded, so typing it means all.
    const taken = money.show(asked) === money.show(drops) ? drops : asked
    if (taken > drops) throw new Mistake(`You have ${money.show(drops)}. Choose no more than that.`)
    if (taken <= feeDrops)
      throw new Mistake(`It must be more than the fee of ${money.show(feeDrops)}. Wait until there is more.`)
    const text = `${money.showExactly(taken - feeDrops)} goes to ${where}. The fee is ${money.show(feeDrops)}.`
    if (!(await confirmed({ title: `${verb} ${money.show(taken)}?`, text, yes: 'Send it' }))) return undefined
    await place(session, { kind: 'payout', payout: { drops: String(taken), destination, paymentRef } })
    return 'It is on its way. Its receipt is below.'
  }
  return (
    <>
      <p>Your money goes to {where}.</p>
      <Action act={payOut}>
        <Field label={`Amount in ${money.symbol}`} name="amount" inputMode="decimal" placeholder="All of it" />
        <button class="primary">{verb} now</button>
      </Action>
      <details key={destination}>
        <summary>Change the address</summary>
        <DestinationForm />
      </details>
    </>
  )
}
