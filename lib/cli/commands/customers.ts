import type { Command } from 'commander'
import { inviteCustomer } from '../../layer/consent/customers/invitations.js'
import { listCustomers } from '../../layer/operations/admin/customers.js'
import { byHostName } from '../../layer/protocol/links.js'
import { action, listing, targeted } from '../command.js'
import { booksOf, connectToBroker } from '../target.js'
import { moneyText } from '../../layer/protocol/currency.js'

export function addCustomers(program: Command): void {
  const group = program.command('customers').description('invite customers, and look at those who have joined')

  const invite = targeted(group.command('invite')).description('make a link with which one customer can join')
  action(invite, async options => {
    const runtime = await connectToBroker(options)
    const invitation = await inviteCustomer(runtime)
    const link = byHostName(`${runtime.settings.brokerUrl ?? runtime.env.API_URL}/portal#invitation=${invitation}`)
    return { data: { invitation, link }, text: `Send this link to the customer. It works once, for 14 days.\n${link}` }
  })

  const list = targeted(group.command('list')).description('list the customers, the latest first')
  action(list, async options => {
    const { store, broker } = await booksOf(options)
    const customers = await listCustomers(store)
    const rows = customers.map(
      ({ name = '(erased)', email, mayOpenCampaigns, credit, destinationTag, paymentRef }) => ({
        name,
        email,
        invitedBy: mayOpenCampaigns ? 'you' : 'a customer',
        credit: moneyText(broker, credit),
        tag: destinationTag,
        paymentRef,
      }),
    )
    return { ...listing(rows, 'Nobody has joined yet. Make a link with "saaap customers invite".'), data: customers }
  })
}
