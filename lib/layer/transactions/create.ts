import type { HolderPayment, Offer } from '../../../schemas/transaction.js'
import { postingsAt } from '../balances/effects.js'
import { post } from '../balances/postings.js'
import { loadBroker, type Broker } from '../books/broker.js'
import { publicUrl, type HttpEvent, type Reply } from '../http/endpoint.js'
import { ledgerOf } from '../ledger/ledger.js'
import { openLedgerFee, openSequence, unitsHeld, validatedLedger } from '../ledger/queries.js'
import { notFunded, obstacleTo } from '../ledger/receiver.js'
import type { Server } from '../ledger/server.js'
import { addressOf } from '../protocol/address.js'
import { buildTransaction, holderPayment, OFFERED_LEDGERS } from '../protocol/builders.js'
import { FEE_FORMULA } from '../protocol/formula.js'
import { Refusal } from '../protocol/refusal.js'
import { checkDeadline, checkFresh, OFFER_LIFETIME } from '../protocol/time.js'
import { brokerSide, FEE, isFromHolder, TRAITS } from '../protocol/transaction.js'
import { randomInteger, type Runtime } from '../runtime/runtime.js'
import { Reader } from '../store/reader.js'
import { storeOf } from '../store/store.js'
import { partyRef } from './records.js'
import type { Order, Rules } from './rules/rules.js'
import { signAsBroker } from './sign.js'

interface LedgerCheck {
  obstacle?: Refusal
  sending?: Pick<HolderPayment, 'Sequence' | 'Fee'>
}

async function checkSender(
  server: Server,
  runtime: Runtime,
  broker: Broker,
  address: string,
  units: bigint,
): Promise<LedgerCheck> {
  const [Sequence, held = 0n, fee] = await Promise.all([
    openSequence(server, address),
    unitsHeld(server, address, broker.issuanceId),
    openLedgerFee(server),
  ])
  if (Sequence === undefined) return { obstacle: notFunded(address) }
  if (held < units)
    return {
      obstacle: new Refusal('insufficient_units', `${address} holds ${held} units on the ledger, not ${units}.`),
    }
  const ceiling = BigInt(runtime.settings.maxLedgerFee)
  return { sending: { Sequence, Fee: String(fee < ceiling ? fee : ceiling) } }
}

/** The fields that every create request has. */
export const orderFrom = (
  publicKey: string,
  { units, timestamp, deadline }: { units: string; timestamp: number; deadline: number },
): Order => ({
  publicKey,
  units: BigInt(units),
  timestamp,
  deadline,
})

/** Checks everything that it can, changes nothing, and only then asks KMS to sign. */
export async function createOffer<O extends Order & { formula?: string }>(
  runtime: Runtime,
  event: HttpEvent,
  rules: Rules<O>,
  order: O,
): Promise<Reply> {
  const { type } = rules
  const { publicKey, units, timestamp, deadline } = order
  const { feeUnits, networkId, depositaryId, depositaryUrl } = runtime.settings
  const now = runtime.now()
  checkFresh(timestamp, now)
  checkDeadline(timestamp, deadline)

  const broker = await loadBroker(runtime)
  const address = addressOf(publicKey)
  const reader = new Reader(storeOf(runtime))
  const checkLedger = async (server: Server): Promise<LedgerCheck> =>
    isFromHolder(type)
      ? checkSender(server, runtime, broker, address, units)
      : {
          obstacle: await obstacleTo(server, {
            from: broker.address,
            to: address,
            asset: order.formula === FEE_FORMULA ? FEE : broker.issuanceId,
          }),
        }
  const [plan, party, [ledger, { obstacle, sending }]] = await Promise.all([
    rules.plan(order, { reader, broker, now }),
    TRAITS[type].hasFee ? reader.get(partyRef(address)) : undefined,
    ledgerOf(runtime, broker).use(server => Promise.all([validatedLedger(server), checkLedger(server)])),
  ])

  const unsigned = buildTransaction(broker, {
    ...plan.terms,
    type,
    party: { address, publicKey },
    units,
    timestamp,
    deadline,
    lastBlockId: ledger.hash,
    rand: randomInteger(runtime),
    expires: now + OFFER_LIFETIME,
    // A party without a fee buy has no fee units either, and the dry run says so.
    fee: TRAITS[type].hasFee ? { units: feeUnits, transactionId: '', proof: '', ...party?.lastFeeBuy } : undefined,
  })
  await reader.dryRun([...(plan.writes?.('') ?? []), ...post(postingsAt('accepted', unsigned))])
  if (obstacle) throw obstacle

  const side = brokerSide(type)
  const transaction = await signAsBroker(runtime, broker, unsigned)
  const signature = transaction.contract.signatures[side]
  const depositary = { id: depositaryId ?? broker.brokerId, url: depositaryUrl ?? publicUrl(runtime, event) }
  const offer: Offer = {
    token: transaction.coins.token,
    oracles: transaction.contract.oracles,
    rand: transaction.contract.rand,
    [side]: { signature, id: broker.brokerId, checker: broker.publicKey, depositary },
    transaction,
    ledgerTransaction: sending && {
      ...holderPayment(transaction, networkId),
      ...sending,
      LastLedgerSequence: ledger.index + OFFERED_LEDGERS,
    },
  }
  return { body: offer, headers: { [`x-${side}-id`]: broker.brokerId, [`x-${side}-public-key`]: broker.publicKey } }
}
