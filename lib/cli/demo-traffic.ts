import xrpl from 'xrpl'
import { randomBytes, randomInt } from 'node:crypto'
import { join } from 'node:path'
import type { ConsentRequest } from '../../schemas/consents.js'
import type { Metadata, PaymentRef } from '../../schemas/resources.js'
import type { ConsentEvent } from '../../schemas/values.js'
import { SaaapClient } from '../client/client.js'
import { faucet } from '../client/faucet.js'
import { sleep } from '../layer/protocol/time.js'
import { writeJson } from '../local/files.js'
import { transact } from '../local/stand-alone.js'
import type { LocalInfo } from './local-server.js'

const FORMULA = 'opt-in=20,state::spending=3,opt-out=5'
const UNITS = 400_000
const FEE_REFILL = 400
const ROUND_INTERVAL = 5000

const newId = (): string => randomBytes(32).toString('hex')

interface Customer {
  wallet: xrpl.Wallet
  accountId: string
  funds: PaymentRef
}

async function enrol(client: SaaapClient, ledgerUrl: string, name: string, drops: number): Promise<Customer> {
  const wallet = xrpl.Wallet.generate()
  const accountId = `${name}-${wallet.address}`
  await faucet(wallet.address, { ledgerUrl })
  await client.createAccount({ accountId, masterKey: wallet.publicKey, info: { corporate: { name } } })
  const funds = await client.createPaymentRef(accountId)
  await Promise.all([client.optIn(wallet), client.deposit(wallet, { paymentRef: funds, drops })])
  while ((await client.paymentRef(funds.paymentRef)).credit === '0') await sleep(300)
  await client.buy(wallet, { paymentRef: funds.paymentRef, formula: 'fee', units: FEE_REFILL, wait: true })
  return { wallet, accountId, funds }
}

/** Some people opt in, their consent is used, and now and then one opts out. */
function eventsFor(campaign: string, emitter: string): ConsentRequest[] {
  return Array.from({ length: randomInt(3, 15) }, newId).flatMap(consent => {
    const kinds: ConsentEvent[] = [
      'opt-in',
      ...Array<ConsentEvent>(randomInt(1, 8)).fill('state::spending'),
      ...(randomInt(8) === 0 ? ['opt-out' as const] : []),
    ]
    return kinds.map((event, index) => ({
      reference: newId(),
      consent,
      event,
      emitter,
      campaign,
      timestamp: Date.now() - 100 + index,
    }))
  })
}

/** Gives the console something to put right: a deposit with a wrong tag, and a check that is too small. */
async function makeMistakes(client: SaaapClient, ledgerUrl: string, { wallet, funds }: Customer): Promise<void> {
  await transact(ledgerUrl, wallet, {
    TransactionType: 'Payment',
    Destination: funds.destination,
    DestinationTag: 1234,
    Amount: '750000',
  })
  await client.writeCheck(wallet, { paymentRef: funds, drops: 250_000 })
}

/** Fills a local broker through its own routes, and keeps a little traffic going for as long as `isRunning`. */
export async function runDemoTraffic(server: LocalInfo, dataDir: string, isRunning: () => boolean): Promise<void> {
  const { url, ledgerUrl, clientId: oracleId } = server
  const { publicKey: brokerKey } = (await (await fetch(`${url}/metadata`)).json()) as Metadata
  const client = new SaaapClient({ url, ledgerUrl, brokerKey, credentials: server })
  const [depositor, reader, ...emitters] = await Promise.all([
    enrol(client, ledgerUrl, 'shop', 500_000_000),
    enrol(client, ledgerUrl, 'example', 1_000_000),
    enrol(client, ledgerUrl, 'news', 200_000_000),
    enrol(client, ledgerUrl, 'app', 200_000_000),
  ])
  const buy = await client.buy(depositor.wallet, {
    paymentRef: depositor.funds.paymentRef,
    formula: FORMULA,
    units: UNITS,
    wait: true,
  })
  const campaigns = await Promise.all(
    [UNITS * 0.9, UNITS * 0.1].map(async units => {
      const campaign = newId()
      await client.campaign(depositor.wallet, { campaign, buy, units, oracleId, wait: true })
      return campaign
    }),
  )
  await makeMistakes(client, ledgerUrl, depositor)
  // An emitter that the traffic leaves alone, for examples/claim.py.
  writeJson(join(dataDir, 'demo.json'), {
    brokerKey,
    campaign: campaigns[0],
    emitter: reader.accountId,
    privateKey: reader.wallet.privateKey,
  })

  for (let round = 0; isRunning(); round++, await sleep(ROUND_INTERVAL)) {
    for (const [index, { wallet, accountId, funds }] of emitters.entries()) {
      await client.recordEvents(eventsFor(campaigns[index] ?? '', accountId))
      const { units } = await client.claimAll(wallet)
      const { feeUnits, units: held } = await client.balances(wallet.publicKey)
      if (Number(feeUnits) < FEE_REFILL)
        await client.buy(wallet, { paymentRef: funds.paymentRef, formula: 'fee', units: FEE_REFILL / 2 })
      if (round % 12 === 11 && units !== '0' && held !== '0') await client.consume(wallet, { units: held })
    }
  }
}
