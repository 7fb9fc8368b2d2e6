import type { JSX } from 'preact'
import { useState } from 'preact/hooks'
import type { CampaignRow, DepositView, HeldPayment, SearchResult } from '../../../schemas/admin.js'
import { xrp } from '../../layer/protocol/amounts.js'
import { parsePrices } from '../../layer/protocol/formula.js'
import { booksCurrency } from '../currency.js'
import { confirmed } from '../forms.js'
import { Mistake } from '../mistake.js'
import { Card, Copy, Rows, Short } from '../parts.js'
import { short, exact } from '../words.js'
import type { Desk } from './api.js'
import { Action } from './problems.js'

/** Makes a change, and tells the operator how it went. */
export type Act = (path: string, input: Record<string, string | boolean>, done: string) => void

const REASONS: Record<string, string> = {
  daily_limit: 'It would pass the daily limit. It goes out on a later day, or now with:',
  insufficient_funds: 'The broker lacks the money. Send some to its address, above, with tag 0.',
  awaiting_vouchers: 'Its receiver’s vouchers are being redeemed. It follows within minutes.',
  awaiting_awards: 'The awards that it draws on are being recorded on the ledger. It follows them.',
  invalid_amount: 'Its amount is not above zero, so someone has written to the books. Pause, and run the audit.',
  paused: 'Payments are paused. Resume them above.',
  not_opted_in: 'The receiver has not opted in to units. Ask them to.',
  address_not_funded: 'The receiver’s address does not exist. Ask them to fund it.',
  deposit_not_authorized: 'The receiver refuses deposits. Ask them to authorize the broker.',
  destination_tag_required:
    'The receiver requires a tag. A payout goes back to them after a day: ask them to save their address with its tag, and to pay out again.',
  no_trust_line: 'The receiver has no trust line to the issuer. Ask them to open one.',
  line_not_authorized: 'The issuer has not authorized the receiver’s trust line.',
  line_frozen: 'The issuer has frozen the receiver’s trust line.',
  line_full: 'The receiver’s trust line has no room. Ask them to raise its limit.',
  currency_frozen: 'The issuer has frozen the broker’s money. It goes out once that is lifted.',
  transfer_fee_too_high: 'The issuer takes a transfer fee of over 1%. It goes out once that is lowered.',
  bank_address_unusable: 'Your BANK_PAYOUT_ADDRESS cannot take it. Put that right within a day, or it goes back.',
  not_in_this_currency: 'A check, which this broker does not cash. Ask for a payment.',
  not_xrp: 'A check in another currency. Ask for one in XRP.',
  below_minimum: 'A check below the minimum. Ask for a larger one.',
  unknown_tag: 'A check with an unknown tag. Ask for a new one.',
  not_covered: 'A check that its writer cannot cover. It is cashed once they can.',
  writer_bounced: 'Its writer’s earlier checks bounced. It is tried later.',
  bounced: 'A check that bounced. Ask for a new one.',
  expired: 'It has expired.',
}
const explained = (reason = ''): string => REASONS[reason] ?? `The ledger answered ${reason}.`

export const ReceiptLink = ({ id }: { id: string }): JSX.Element => (
  <span class="nowrap">
    <a href={`receipt?id=${id}`} target="_blank">
      <code>{short(id)}</code>
    </a>{' '}
    <Copy text={id} label={short(id)} />
  </span>
)

const Named = ({ name, id }: { name?: string; id: string }): JSX.Element => (
  <>
    {name && <p class="words">{name}</p>}
    <Short text={id} />
  </>
)

export const Held = ({ held, act, desk }: { held: HeldPayment[]; act: Act; desk: Desk }): JSX.Element => (
  <Card title="Held payments">
    <Rows
      items={held}
      empty="None. A payment that the broker owes and cannot send would show here."
      columns={{
        Payment: ({ transactionId, type }) => (
          <>
            <p>{type}</p> <ReceiptLink id={transactionId} />
          </>
        ),
        To: ({ party, name }) => <Named name={name} id={party} />,
        Amount: ({ drops, units = '0' }) => <span class="nowrap">{drops ? exact(drops) : desk.worth(units)}</span>,
        Why: ({ reason, transactionId }) => (
          <>
            {explained(reason)}{' '}
            {reason === 'daily_limit' && <code class="long">saaap held release {transactionId}</code>}
          </>
        ),
        Remedy: ({ transactionId }) => (
          <button
            onClick={() => act('/admin/retries', { transactionId }, 'The payment is tried again in the next round.')}
          >
            Try now
          </button>
        ),
      }}
    />
  </Card>
)

const focus = (input: HTMLInputElement | null): void => input?.focus()

/** The one payment reference that a name, a tag or a reference leads to, and whose it is. */
async function findPayer({ api }: Desk, q: string): Promise<{ paymentRef: string; name: string }> {
  const { customers = [], paymentRef, matches = [] } = await api<SearchResult>('GET', '/admin/search', { q })
  const [customer] = customers
  if (customer) {
    const name = `${customer.name ?? 'An erased customer'} (${customer.email ?? customer.address})`
    return { paymentRef: paymentRef?.paymentRef ?? customer.paymentRef, name }
  }
  if (paymentRef)
    return {
      paymentRef: paymentRef.paymentRef,
      name: `the program’s account with the tag ${paymentRef.destinationTag}`,
    }
  throw new Mistake(
    matches.length > 1
      ? `${matches.length} things match. Type more of the name, or the customer’s tag.`
      : 'No customer matches that.',
  )
}

function Assign({ deposit, act, desk }: { deposit: DepositView; act: Act; desk: Desk }): JSX.Element {
  const { hash, other, drops } = deposit
  const [isOpen, setOpen] = useState(false)
  const what = other ? 'this deposit' : exact(drops)
  const keep = async (): Promise<unknown> =>
    (await confirmed({
      title: `Count ${what} as the broker’s own?`,
      text: 'This cannot be undone.',
      yes: 'Keep it',
    })) && act('/admin/assignments', { hash, toBroker: true }, 'The deposit is now the broker’s own.')
  async function assign({ payer = '' }: Record<string, string>): Promise<undefined> {
    const { paymentRef, name } = await findPayer(desk, payer)
    if (await confirmed({ title: `Credit ${what}?`, text: `It goes to ${name}.`, yes: 'Credit it' }))
      act('/admin/assignments', { hash, paymentRef }, `The deposit is credited to ${name}.`)
  }
  if (!isOpen)
    return (
      <div class="row">
        {!other && <button onClick={() => setOpen(true)}>Assign…</button>}
        <button onClick={keep}>Keep</button>
      </div>
    )
  return (
    <Action act={assign}>
      <label>
        Customer’s name or tag, or a payment reference
        <input name="payer" required ref={focus} />
      </label>
      <button class="primary">Credit it</button>
      <button type="button" onClick={() => setOpen(false)}>
        Cancel
      </button>
    </Action>
  )
}

/** @param other An amount as the ledger writes it, in JSON. */
function otherInWords(other: string): string {
  const amount = JSON.parse(other) as unknown
  return typeof amount === 'string'
    ? `${xrp(amount)}, which is no credit`
    : booksCurrency.isXrp
      ? 'Not XRP'
      : 'Another currency'
}

export const Deposits = ({ deposits, act, desk }: { deposits: DepositView[]; act: Act; desk: Desk }): JSX.Element => (
  <Card title="Unmatched deposits">
    <Rows
      items={deposits}
      keyOf={({ hash }) => hash}
      empty="None. Money with an unknown tag or with tag 0, and checks that cannot be cashed, would show here."
      columns={{
        Hash: ({ hash }) => <Short text={hash} />,
        From: ({ from }) => <Short text={from} />,
        Tag: ({ tag, state }) => (state === 'funding' ? '0, so it counts as yours' : (tag ?? 'none')),
        Amount: ({ drops, other }) => (
          <span class="nowrap" title={other}>
            {other ? otherInWords(other) : exact(drops)}
          </span>
        ),
        Remedy: deposit =>
          deposit.check ? explained(deposit.reason) : <Assign deposit={deposit} act={act} desk={desk} />,
      }}
    />
  </Card>
)

export const CampaignRows = ({
  campaigns,
  desk: { worth, api },
}: {
  campaigns: CampaignRow[]
  desk: Desk
}): JSX.Element => (
  <Rows
    items={campaigns}
    keyOf={({ campaign }) => campaign}
    empty="None yet. A customer opens one in the portal."
    columns={{
      Campaign: ({ campaign, name }) => <Named name={name} id={campaign} />,
      Shop: ({ depositor, depositorName }) => <Named name={depositorName} id={depositor} />,
      Prices: ({ formula }) =>
        [...parsePrices(formula)].map(([kind, price]) => (
          <p>
            {kind}: {worth(String(price))}
          </p>
        )),
      Left: ({ staked, remaining, reserved = '0' }) => (
        <>
          <span class="nowrap">
            {worth(remaining)} of {worth(staked)}
          </span>
          <meter
            aria-label="Share left"
            value={Number(remaining)}
            max={Number(staked)}
            low={Number(staked) / 10}
            optimum={Number(staked)}
          />
          {reserved !== '0' && <p class="muted small">{worth(reserved)} reserved</p>}
        </>
      ),
      Offer: ({ campaign, listed, hidden }) =>
        listed ? (
          <Action act={() => api('PUT', '/admin/offers', { campaign, hidden: !hidden }).then(() => undefined)}>
            <span class={`tag ${hidden ? 'warn' : 'good'}`}>{hidden ? 'Hidden' : 'Listed'}</span>
            <button>{hidden ? 'Allow' : 'Hide'}</button>
          </Action>
        ) : (
          'Not listed'
        ),
    }}
  />
)
