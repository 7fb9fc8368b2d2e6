import { randomInt, randomUUID } from 'node:crypto'
import { classicAddressToXAddress } from 'ripple-address-codec'
import type { Customer } from '../../../schemas/customers.js'
import type { NewSource } from '../../../schemas/sources.js'
import type { SaaapClient } from '../../client/client.js'
import { BrokerError } from '../../client/errors.js'
import { sha256, toId } from '../../layer/protocol/bytes.js'
import { sleep } from '../../layer/protocol/time.js'
import { fund } from '../../local/stand-alone.js'
import { demoIban, demoWallet, depositFromXrp } from './wallets.js'

// Each step is skipped, or changes nothing, if an earlier start has done it.

export const SHOP = 'Maple Tea Shop'
export const SITES = ['The Daily Steep', 'Kettle Notes', 'Slow Mornings'] as const

const CAMPAIGN = toId(sha256('saaap demo campaign'))
/** In drops: 0.40, 500 and 800 euros. */
const PRICE = 400_000n
const BUDGET = 500_000_000n
const DEPOSIT = 800_000_000n

export interface DemoShop {
  source: NewSource
  codes: string[]
}

async function customerNamed(client: SaaapClient, name: string, invite: () => Promise<string>): Promise<Customer> {
  const wallet = demoWallet(name)
  const email = `hello@${name.toLowerCase().replaceAll(' ', '-')}.example`
  return client.customer(wallet).catch(async (error: unknown) => {
    if (!(error instanceof BrokerError && error.code === 'customer_not_found')) throw error
    return client.join(wallet, { invitation: await invite(), name, email })
  })
}

export async function openDemoShop(client: SaaapClient, ledgerUrl: string): Promise<DemoShop> {
  const wallet = demoWallet(SHOP)
  const exchange = demoWallet('exchange')
  const { unitPrice, address, asset, bankPayouts } = await client.metadata()
  const inUnits = (drops: bigint): bigint => drops / BigInt(unitPrice) || 1n
  const shop = await customerNamed(client, SHOP, () => client.inviteCustomer())
  // A stand-alone server may have seen other demos, so each broker gets a payer of its own.
  const payer = demoWallet(address)
  for (const { address } of [exchange, payer]) await fund(ledgerUrl, address)
  if (shop.campaigns.length === 0) {
    if (shop.credit === '0') await depositFromXrp(client, payer, { paymentRef: shop, drops: DEPOSIT })
    while ((await client.customer(wallet)).credit === '0') await sleep(300)
    await client.setTerms(wallet, {
      campaign: CAMPAIGN,
      edition: 2,
      name: 'Winter newsletter',
      signUpUrl: 'https://maple-tea.example/newsletter',
      paymentRef: shop.paymentRef,
      formula: `opt-in=${inUnits(PRICE)}`,
      monthlyCap: inUnits(BUDGET),
      listed: true,
      holdSeconds: 60,
      noticeSeconds: 120,
    })
  }
  await client.fundBudget(wallet, { campaign: CAMPAIGN, units: inUnits(BUDGET), reference: 'first budget' })
  const codes: string[] = []
  for (const [index, name] of SITES.entries()) {
    const { campaigns } = await customerNamed(client, name, () =>
      client.inviteEmitter(wallet, { campaign: CAMPAIGN, reference: name }),
    )
    codes.push(campaigns[0]?.code ?? '')
    if ((await client.earnings(demoWallet(name))).destination) continue
    if (bankPayouts) await client.setBankAccount(demoWallet(name), { iban: demoIban(index + 1), name })
    else if (!asset?.issuer)
      await client.setDestination(demoWallet(name), {
        destination: classicAddressToXAddress(exchange.address, 1001 + index, true),
      })
  }
  return { codes, source: await client.createSource(wallet, { campaign: CAMPAIGN, kind: 'json', reference: 'source' }) }
}

/** Most people come through a site, and now and then one leaves at once. */
export async function sendSignUp({ source: { url, secret }, codes }: DemoShop): Promise<void> {
  const id = randomUUID()
  const code = randomInt(10) === 0 ? undefined : codes[randomInt(codes.length)]
  for (const event of randomInt(8) === 0 ? ['opt-in', 'opt-out'] : ['opt-in'])
    await fetch(url, {
      method: 'POST',
      headers: { authorization: `Bearer ${secret}` },
      body: JSON.stringify({ id, event, code }),
    })
}
