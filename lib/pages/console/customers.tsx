import type { JSX } from 'preact'
import { useState } from 'preact/hooks'
import type { CustomerRow } from '../../../schemas/admin.js'
import { byHostName } from '../../layer/protocol/links.js'
import { Card, Copy, InvitationLink, Rows, Short } from '../parts.js'
import { exact } from '../words.js'
import type { Desk } from './api.js'
import { Action } from './problems.js'
import { CustomersTransfers } from './transfers.js'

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
            <div class="words">
              {name}
              <p class="muted small">{email}</p>
            </div>
          ),
          Role: ({ mayOpenCampaigns }) => (mayOpenCampaigns ? 'Shop' : 'Site'),
          Credit: ({ credit }) => <span class="nowrap">{exact(credit)}</span>,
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
      {payer && (
        <CustomersTransfers key={payer.address} customer={payer} desk={desk} close={() => setPayer(undefined)} />
      )}
    </>
  )
}

export function Customers({ customers, desk }: { customers: CustomerRow[]; desk: Desk }): JSX.Element {
  const [link, setLink] = useState<string>()
  async function invite(): Promise<undefined> {
    const { invitation } = await desk.api<{ invitation: string }>('POST', '/invitations')
    setLink(byHostName(new URL(`portal#invitation=${invitation}`, location.href).href))
  }
  return (
    <Card
      title="Latest customers"
      tools={
        <Action act={invite}>
          <button class="primary">Invite a customer</button>
        </Action>
      }
    >
      <InvitationLink link={link}>Send this link to one customer. It works once, for 14 days.</InvitationLink>
      <CustomerRows customers={customers} desk={desk} />
    </Card>
  )
}
