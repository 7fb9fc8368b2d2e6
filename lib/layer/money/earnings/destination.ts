import type { Earnings } from '../../../../schemas/terms.js'
import type { Books } from '../../books/records/books.js'
import { emitterRef, reservationsOf } from '../../books/records/budgets.js'
import { inOrder, noRequestSince, type Signed } from '../../books/records/last-requests.js'
import { noteNews } from '../../books/records/news.js'
import { payeeRef, type Payee } from '../../books/records/payees.js'
import { partyRef } from '../../books/records/transactions.js'
import { accountState, hasFlag } from '../../platform/ledger/queries.js'
import { Reader } from '../../platform/store/reader.js'
import { update, type Write } from '../../platform/store/writes.js'
import { checkNetwork, isSameDestination, parseAddress } from '../../protocol/address.js'
import { sum } from '../../protocol/amounts.js'
import { Refusal } from '../../protocol/refusal.js'
import { bankHolderOf } from '../bank/copies.js'
import { bankPayoutTerms } from '../bank/records.js'
import { ownBankPayouts } from '../bank/standing.js'
import { historyQuery } from '../transactions/history.js'
import { largestCashOut } from './cash-out.js'

export const DEFAULT_MIN_DROPS = '10000000'

/** The reserved units are summed over an emitter's latest campaigns when read. That saves each decision a write. */
const MOST_CAMPAIGNS = 1000

export async function readEarnings(books: Books, address: string): Promise<Earnings> {
  const { runtime, broker, store } = books
  const reader = new Reader(store)
  const [party, payee, campaigns, transfers] = await Promise.all([
    reader.get(partyRef(address)),
    reader.get(payeeRef(address)),
    store.lookUp(emitterRef, historyQuery(reservationsOf(address)), MOST_CAMPAIGNS),
    broker.asset && ownBankPayouts(books, address),
  ])
  const terms = bankPayoutTerms(runtime.settings, broker)
  const bank = terms && payee?.toBank && (await bankHolderOf(store, address))?.bank
  return {
    drops: String(party?.earnings ?? 0n),
    reservedUnits: String(sum(campaigns.map(({ reservedUnits = 0n }) => reservedUnits))),
    destination: bank ? terms.address : (payee?.destination ?? null),
    bank: bank && { iban: bank.iban, name: bank.name },
    transfers,
    minDrops: payee?.minDrops ?? DEFAULT_MIN_DROPS,
    mostDrops: String(largestCashOut(books)),
  }
}

/** It also has `pay-earnings` look at the earnings again. Without `minDrops`, that stays. */
export function payeeChange(now: number, address: string, payee: Payee | undefined, change: Partial<Payee>): Write {
  const set = { ...change, minDrops: change.minDrops ?? payee?.minDrops, queue: 'payees', due: now } as const
  return update(payeeRef(address), { set }, noRequestSince(payee))
}

export const destinationNews = (now: number, { id, address }: Signed, destination: string): Write =>
  noteNews(id, now, { type: 'destination.changed', data: { destination }, addresses: [address] })

export async function setDestination(
  books: Books,
  signed: Signed,
  destination: string,
  minDrops?: string,
): Promise<void> {
  const { runtime, broker, asset, store, ledger } = books
  const { address: to, tag } = parseAddress(destination, 'destination')
  checkNetwork(destination, 'destination', runtime.settings.network)
  if (isSameDestination(runtime.settings.bankPayoutAddress, { address: to, tag }))
    throw new Refusal(
      'own_address',
      'That is the operator’s own address. To be paid to a bank, give bank in its place.',
    )
  await store.untilUncontested(async () => {
    const payee = await store.get(payeeRef(signed.address))
    const latest = inOrder(payee, signed)
    if (!latest) return
    const obstacle = await ledger.use(server => asset.obstacleTo(server, { from: broker.address, to, tag, amount: 1n }))
    if (obstacle) throw obstacle
    await store.write(
      payeeChange(runtime.now(), signed.address, payee, { ...latest, destination, toBank: undefined, minDrops }),
      ...(destination === payee?.destination ? [] : [destinationNews(runtime.now(), signed, destination)]),
    )
  })
}

/** The ledger does not enforce DisallowXRP, so a payout would arrive, but perhaps where nobody looks for it. */
export async function warningAbout({ broker, ledger }: Books, destination: string): Promise<Earnings['warning']> {
  if (broker.asset) return undefined
  const { address } = parseAddress(destination, 'destination')
  const account = await ledger.use(server => accountState(server, address))
  if (!account || !hasFlag(account, 'disallowXrp')) return undefined
  const message = `${address} asks not to be sent XRP. Payouts will go there all the same, so make sure that its owner credits them.`
  return { code: 'xrp_disallowed', message }
}
