import { Option, type Command } from 'commander'
import { pick } from 'es-toolkit'
import type { CustomerChange } from '../../../schemas/customers.js'
import { overApi } from '../api.js'
import { action } from '../command.js'
import { clientFrom, partyAction, type PartyFlags } from '../party.js'

export function addMail(program: Command): void {
  const group = program.command('mail').description('say where a customer’s mails go, and which it gets')

  const set = group
    .command('set')
    .description('change either, and show both; an unconfirmed address gets a new request')
    .option('--email <address>', 'where they go')
    .addOption(new Option('--notices <which>', 'which you get').choices(['all', 'essential']))
  partyAction<CustomerChange>(set, async (client, party, { email, notices }) => ({
    data: pick(await client.updateCustomer(party, { email, notices }), [
      'email',
      'emailConfirmed',
      'emailUndeliverable',
      'notices',
    ]),
  }))

  const confirm = group
    .command('confirm')
    .description('confirm an address')
    .argument('<link>', 'the link in the mail, or its token')
  action<PartyFlags>(overApi(confirm), async (flags, link = '') => {
    await (await clientFrom(flags, true)).confirmEmail(link.replace(/^.*confirm=/, ''))
    return { data: { emailConfirmed: true }, text: 'It is confirmed.' }
  })
}
