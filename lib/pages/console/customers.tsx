import type { JSX } from 'preact'
import { useState } from 'preact/hooks'
import type { CustomerRow } from '../../../schemas/admin.js'
import type { CreditReceipt, Quote } from '../../../schemas/resources.js'
import { confirmed, Field, Form } from '../forms.js'
import { Card, Copy, Copyable, Rows, Short } from '../parts.js'
import { xrp } from '../words.js'
import type { Desk } from './api.js'

const focusFirstInput = (box: HTMLElement | null): void => box?.querySelector('input')?.focus()

/** The bank's reference makes it count once, however often it is sent. */
function Transfer({
  customer: { name = 'this customer', paymentRef },
  desk,
  close,
}: {
  customer: CustomerRow
  desk: Desk
  close(): void
}): JSX.Element {
  const { api, currencies, refresh } = desk
  async function record({ amount, currency = '', reference }: Record<string, string>): Promise<string | undefined> {
    const { rate } = await api<Quote>('GET', '/quote', { units: '1', currency })
    const price = rate ? `, at about ${rate.perXrp} ${currency} for 1 XRP` : ''
    const text = `${name} gets ${amount} ${currency} as credit${price}, and can take it out as XRP. Send the broker that XRP first, with tag 0.`
    if (!(await confirmed({ title: 'Record this transfer?', text, yes: 'Record it' }))) return undefined
    const { drops, credit } = await api<CreditReceipt>('POST', '/payment-refs/credit', {
      paymentRef,
      amount,
      currency,
      reference,
    }).finally(refresh)
    return `${reference} is recorded as ${xrp(drops)}. The credit is ${xrp(credit)} now.`
  }
  return (
    <section class="card" aria-label="A transfer" ref={focusFirstInput}>
      <h3>A transfer from {name}</h3>
      <Form act={record}>
        <Field label="Amount" name="amount" inputMode="decimal" placeholder="500.00" required />
        <label>
          Currency
          <select name="currency">
            {[...currencies, 'XRP'].map(code => (
              <option>{code}</option>
            ))}
          </select>
        </label>
        <Field label="The bank’s ID for it" name="reference" maxLength={128} required />
        <button class="primary">Record</button>
        <button type="button" onClick={close}>
          Close
        </button>
      </Form>
    </section>
  )
}

export function CustomerRows({ customers, desk }: { customers: CustomerRow[]; desk: Desk }): JSX.Element {
  const [payer, setPayer] = useState<CustomerRow>()
  return (
    <>
      <Rows
        items={customers}
        keyOf={({ address }) => address}
        empty="None yet. Invite a shop, and it invites its own sites."
        columns={{
          Customer: ({ name = 'Erased', email }) => (
            <>
              {name}
              <p class="muted small">{email}</p>
            </>
          ),
          Role: ({ mayOpenCampaigns }) => (mayOpenCampaigns ? 'Shop' : 'Site'),
          Credit: ({ credit }) => <span class="nowrap">{xrp(credit)}</span>,
          Tag: ({ destinationTag }) => (
            <span class="nowrap">
              {destinationTag} <Copy text={String(destinationTag)} label={String(destinationTag)} />
            </span>
          ),
          'Payment reference': ({ paymentRef }) => <Short text={paymentRef} />,
          Transfer: customer =>
            customer.mayOpenCampaigns && <button onClick={() => setPayer(customer)}>Record a transfer…</button>,
        }}
      />
      {payer && <Transfer key={payer.address} customer={payer} desk={desk} close={() => setPayer(undefined)} />}
    </>
  )
}

export function Customers({ customers, desk }: { customers: CustomerRow[]; desk: Desk }): JSX.Element {
  const [link, setLink] = useState<string>()
  async function invite(): Promise<undefined> {
    const { invitation } = await desk.api<{ invitation: string }>('POST', '/invitations')
    // A passkey cannot belong to a bare IP address.
    setLink(new URL(`portal#invitation=${invitation}`, location.href).href.replace('//127.0.0.1', '//localhost'))
  }
  return (
    <Card
      title="Latest customers"
      tools={
        <Form act={invite}>
          <button class="primary">Invite a customer</button>
        </Form>
      }
    >
      <div class="stack" aria-live="polite">
        {link && (
          <div>
            <Copyable key={link} text={link} label="the invitation" />
            <p class="muted small">Send this link to one customer. It works once, for 14 days.</p>
          </div>
        )}
      </div>
      <CustomerRows customers={customers} desk={desk} />
    </Card>
  )
}
