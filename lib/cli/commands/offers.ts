import type { Command } from 'commander'
import type { ApplicationRequest } from '../../../schemas/offers.js'
import { hideOffer } from '../../layer/consent/offers/list.js'
import { moneyText } from '../../layer/protocol/currency.js'
import { signUpPriceOf } from '../../layer/protocol/formula.js'
import { allPages } from '../../layer/protocol/pages.js'
import { overApi } from '../api.js'
import { action, listing, targeted } from '../command.js'
import { parseId } from '../options.js'
import { clientFrom, partyAction, type PartyFlags } from '../party.js'
import { connectToBroker } from '../target.js'

const CAMPAIGN = ['<campaign>', 'its ID', parseId] as const

function addList(command: Command): void {
  action<PartyFlags>(overApi(command), async flags => {
    const client = await clientFrom(flags, true)
    const broker = await client.metadata()
    const data = (await allPages(page => client.listedOffers(page))).flatMap(({ offers }) => offers)
    const worth = (units: string | bigint): string => moneyText(broker, BigInt(units) * BigInt(broker.unitPrice))
    const rows = data.map(({ campaign, name, shop, formula, available, record }) => ({
      name,
      shop,
      price: worth(signUpPriceOf(formula)),
      budget: worth(available),
      ...record,
      campaign,
    }))
    return { ...listing(rows, 'No offers.'), data }
  })
}

function addApply(command: Command): void {
  command
    .requiredOption('--name <text>', 'your site’s name')
    .requiredOption('--email <address>', 'where the operator can reach you; the shop does not see it')
    .requiredOption('--site <url>', 'your site')
    .option('--note <text>', 'what the shop should know')
    .option('--accepts-terms', 'you accept the operator’s terms and privacy notice')
  partyAction<Omit<ApplicationRequest, 'campaign'>>(command, async (client, party, flags, campaign = '') => ({
    data: await client.apply(party, { ...flags, campaign }),
  }))
}

function addAnswer(command: Command, accepted: boolean): void {
  command.argument('<address>', 'the applicant’s address')
  partyAction(command, async (client, party, _flags, campaign = '', address = '') => {
    const data = await client.answerApplication(party, { campaign, address, accepted })
    return { data, text: `${data.address} is ${data.state}.`, failed: accepted !== (data.state === 'accepted') }
  })
}

function addHiding(command: Command, hidden: boolean): void {
  action(targeted(command), async (options, campaign = '') => {
    await hideOffer(await connectToBroker(options), { campaign, hidden })
    return { data: { campaign, hidden }, text: hidden ? 'It is hidden.' : 'It is shown while its shop lists it.' }
  })
}

export function addOffers(program: Command): void {
  const group = program.command('offers').description('find a campaign and apply to it, or answer applications')
  const named = (name: string, description: string): Command =>
    group
      .command(name)
      .description(description)
      .argument(...CAMPAIGN)
  addList(group.command('list').description('list the campaigns that any site may apply to'))
  addApply(named('apply', 'apply to a campaign'))
  partyAction(
    named('applications', 'list its applications: all for the depositor, and its own for an applicant'),
    async (client, party, _flags, campaign = '') => {
      const data = await client.applications(party, campaign)
      return {
        ...listing(
          data.map(({ appliedAt, ...shown }) => shown),
          'No applications.',
        ),
        data,
      }
    },
  )
  addAnswer(named('accept', 'let an applicant join your campaign'), true)
  addAnswer(named('decline', 'erase an application'), false)
  addHiding(named('hide', 'as the operator, keep a campaign off the list'), true)
  addHiding(named('unhide', 'allow it again'), false)
}
