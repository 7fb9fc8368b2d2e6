import type { Metadata } from '../../../schemas/resources.js'
import { SaaapClient } from '../../client/client.js'
import { classicAddressToXAddress } from 'ripple-address-codec'
import { byHostName } from '../../layer/protocol/links.js'
import { SECOND, sleep } from '../../layer/protocol/time.js'
import { fund } from '../../local/stand-alone.js'
import type { AnyProps } from '../../stack/props.js'
import { existingBroker, type LocalInfo, type LocalOptions } from '../local-server.js'
import { confirmDemoAddresses } from './mails.js'
import { openDemoShop, sendSignUp, SHOP, SITES } from './shop.js'
import { addStakedCampaign } from './staked.js'
import { demoIban, demoWallet } from './wallets.js'

const SIGN_UP_EVERY = 4 * SECOND
const DEMO_CURRENCY = 'EUR'
/** Stands for the operator's account at an exchange. */
const BANK_DESK = demoWallet('bank desk')

type SetUp = Pick<LocalOptions, 'currency' | 'props'>

/** A new demo is in euros, unless it is asked to be otherwise. What is given wins over the demo's own settings. */
export function demoSetUp(dataDir: string, { currency: asked, props }: SetUp = {}): SetUp {
  const isChosen = props?.booksCurrency ?? props?.currencies
  const existing = existingBroker(dataDir)
  const currency = asked ?? (existing ? existing.currency : isChosen ? undefined : DEMO_CURRENCY)
  const demo: AnyProps = {
    operatorName: 'Demo Broker',
    operatorContact: 'hello@broker.example',
    bankDetails: `Demo Broker, IBAN ${demoIban(0)}`,
    feePercent: 10,
    bankPayoutAddress: currency && classicAddressToXAddress(BANK_DESK.address, 1, true),
  }
  return { currency, props: { ...demo, ...props } }
}

export interface Demo {
  /** Each signs its tab in. */
  links: Record<'shop' | 'site', string>
  /** Adds a staked campaign, and keeps the shop's source sending for as long as `isRunning`. */
  run(isRunning: () => boolean): Promise<unknown>
}

/** Fills a local broker through its own routes. */
export async function startDemo(server: LocalInfo, dataDir: string): Promise<Demo> {
  const { url, ledgerUrl } = server
  const { publicKey: brokerKey } = (await (await fetch(`${url}/metadata`)).json()) as Metadata
  const client = new SaaapClient({ url, ledgerUrl, brokerKey, credentials: server })
  await fund(ledgerUrl, BANK_DESK.address)
  await client.openTrustLine(BANK_DESK)
  const shop = await openDemoShop(client, ledgerUrl)

  async function keepSending(isRunning: () => boolean): Promise<void> {
    let areConfirmed = false
    while (isRunning()) {
      areConfirmed ||= await confirmDemoAddresses(client, dataDir)
      await sendSignUp(shop)
      await sleep(SIGN_UP_EVERY)
    }
  }
  const linkFor = (name: string): string => `${byHostName(url)}/portal#demo=${demoWallet(name).seed}`
  return {
    links: { shop: linkFor(SHOP), site: linkFor(SITES[0]) },
    run: isRunning => Promise.all([keepSending(isRunning), addStakedCampaign(client, server, dataDir)]),
  }
}
