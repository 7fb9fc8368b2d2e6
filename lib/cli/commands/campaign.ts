import { Option, type Command } from 'commander'
import { pick } from 'es-toolkit'
import type { Campaign } from '../../../schemas/campaigns.js'
import { STATES, termsRequest, type Terms, type TermsRequest } from '../../../schemas/terms.js'
import { allPages } from '../../layer/protocol/pages.js'
import { overApi } from '../api.js'
import { action, fields, listing, type Result } from '../command.js'
import { parseId, parseMoment, wholeNumber } from '../options.js'
import { clientFrom, partyAction, type PartyFlags } from '../party.js'

const timeText = (time?: number): string | undefined => (time ? new Date(time).toISOString() : undefined)

function termsText({ changes, startsAt, monthlyCap, emitterCap, ...terms }: Terms, more: object = {}): string {
  const toCome = changes.map(({ field, value, appliesAt }) => `From ${timeText(appliesAt)}, ${field} is ${value}.`)
  const caps = { monthlyCap: monthlyCap ?? 'none', emitterCap: emitterCap ?? 'none' }
  return [fields({ ...terms, startsAt: timeText(startsAt), ...caps, ...more }), ...toCome].join('\n')
}

function shown(campaign: Campaign): Result {
  const { terms, funded, reserved, thisMonth } = campaign
  return { data: campaign, text: terms && termsText(terms, { reserved, funded, thisMonth }) }
}

const cap = (text?: string): string | null | undefined => (text?.trim() === 'none' ? null : text)

function addSet(command: Command): void {
  command
    .description('open a campaign, or change its terms; what you leave out stays')
    .option('--name <text>', 'what people call it')
    .option('--description <text>', 'what it is about')
    .option('--sign-up-url <url>', 'the page where people sign up')
    .option('--edition <number>', 'which rules apply (default: 1)', wholeNumber(1, 2))
    .option('--payment-ref <id>', 'whose credit funds it; needed to open it', parseId)
    .option('--formula <prices>', 'such as opt-in=100,opt-out=20; needed to open it')
    .option('--oracle-id <id>', 'the client that reports its events', parseId)
    .option('--starts-at <date>', 'events dated earlier are not paid (default: now)', parseMoment)
    .option(
      '--hold-seconds <seconds>',
      'how long an event waits for its award (default: 0)',
      wholeNumber(0, 90 * 86_400),
    )
    .option(
      '--notice-seconds <seconds>',
      'how long a change for the worse waits (default: two days)',
      wholeNumber(0, 30 * 86_400),
    )
    .option(
      '--max-rejected-percent <percent>',
      'the share of events that you may reject (default: 10)',
      wholeNumber(0, 100),
    )
    .addOption(new Option('--emitters <who>', 'who can be paid (default: approved)').choices(['approved', 'anyone']))
    .option('--monthly-cap <units>', 'the most that is reserved in a month, or none')
    .option('--emitter-cap <units>', 'the same for one emitter, or none')
    .option('--listed', 'show it at /offers, where any site can apply')
    .option('--no-listed', 'take it off that list')
    .addOption(new Option('--state <state>', 'a closing cannot be undone').choices(STATES))
  partyAction<Partial<TermsRequest> & { monthlyCap?: string; emitterCap?: string }>(
    command,
    async (client, party, flags, campaign = '') => {
      const given = pick(flags, Object.keys(termsRequest.properties ?? {}) as (keyof TermsRequest)[])
      const caps = { monthlyCap: cap(flags.monthlyCap), emitterCap: cap(flags.emitterCap) }
      return shown(await client.setTerms(party, { ...given, ...caps, campaign }))
    },
  )
}

function addApproval(command: Command, approved: boolean): void {
  command.argument('<address>', 'the emitter’s address')
  partyAction(command, async (client, party, _flags, campaign = '', address = '') => {
    const data = await client.approveEmitter(party, { campaign, address, approved })
    const standing = data.removedFrom
      ? `removed from ${timeText(data.removedFrom)}`
      : data.approved
        ? 'approved'
        : 'removed'
    return { data, text: `${data.address} is ${standing}.` }
  })
}

export function addCampaign(program: Command): void {
  const group = program
    .command('campaign')
    .description('run a campaign with terms; the wallet’s seed comes from SAAAP_SEED')
  const named = (name: string, description = ''): Command =>
    group
      .command(name)
      .description(description)
      .argument('<campaign>', 'its ID: 64 hex digits that you choose', parseId)

  addSet(named('set'))
  action<PartyFlags>(
    overApi(named('terms', 'show the terms, and the changes to come')),
    async (flags, campaign = '') => {
      const data = await (await clientFrom(flags, true)).terms(campaign)
      return { data, text: termsText(data) }
    },
  )
  partyAction(named('show', 'show your campaign and its budget'), async (client, party, _flags, campaign = '') =>
    shown(await client.readCampaign(campaign, party)),
  )
  addApproval(named('approve', 'let an emitter be paid'), true)
  addApproval(named('remove', 'stop paying an emitter, after the notice'), false)

  const fund = named('fund', 'move credit into the budget')
    .argument('<units>', 'how many units')
    .requiredOption('--reference <text>', 'your name for this funding; the same one again does nothing')
  partyAction<{ reference: string }>(fund, async (client, party, { reference }, campaign = '', units = '') =>
    shown(await client.fundBudget(party, { campaign, units, reference })),
  )

  const reject = named('reject', 'reject events before they mature. Exits with 1 if one is refused')
    .argument('<reference...>', 'the events')
    .requiredOption('--reason <text>', 'why, in words that the emitter gets')
  partyAction<{ reason: string }>(reject, async (client, party, { reason }, campaign = '') => {
    const references = reject.args.slice(1)
    const results = await client.rejectEvents(party, { campaign, references, reason })
    const rows = results.map((result, index) => ({ reference: references[index], ...result }))
    return { ...listing(rows, ''), failed: results.some(({ status }) => status === 'refused') }
  })

  partyAction(
    named('events', 'list its events: all for the depositor, and its own for an emitter'),
    async (client, party, _flags, campaign = '') => {
      const data = (await allPages(page => client.campaignEvents(party, campaign, page))).flatMap(
        ({ events }) => events,
      )
      const rows = data.map(({ reference, event, timestamp, emitter, status, funding, reason, rejection }) => ({
        reference,
        event,
        date: timeText(timestamp),
        emitter,
        status,
        why: rejection ? `${reason}: ${rejection}` : (funding ?? reason),
      }))
      return { ...listing(rows, 'No events.'), data }
    },
  )

  partyAction(
    named('emitters', 'list its emitters, with their units'),
    async (client, party, _flags, campaign = '') => {
      const data = (await allPages(page => client.campaignEmitters(party, campaign, page))).flatMap(
        ({ emitters }) => emitters,
      )
      const rows = data.map(({ address, approved, reserved, paid, notPaid }) => ({
        address,
        approved,
        reserved: reserved.units,
        paid: paid.units,
        notPaid: notPaid.units,
      }))
      return { ...listing(rows, 'No emitters.'), data }
    },
  )
}
