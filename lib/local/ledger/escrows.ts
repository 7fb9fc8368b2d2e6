import { createHash } from 'node:crypto'
import { acceptsDeposit } from './payment.js'
import {
  BASE_FEE,
  isDrops,
  liquidDrops,
  notModelled,
  objectKey,
  refusalOfReceiver,
  RIPPLE_EPOCH,
  type AccountRoot,
  type Entry,
  type Transactor,
} from './state.js'

interface Escrow extends Entry {
  Account: string
  Destination: string
  Amount: string
  FinishAfter?: number
  CancelAfter?: number
  Condition?: string
}
interface Naming {
  Owner: string
  OfferSequence: number
}

const isPast = (time: number | undefined, now: number): boolean => now - RIPPLE_EPOCH > (time ?? Infinity)

/** The condition that a short PREIMAGE-SHA-256 fulfillment meets. */
function conditionOf(fulfillment: string): string {
  const preimage = Buffer.from(fulfillment.slice(8), 'hex')
  if (preimage.length > 125) throw notModelled('long preimages')
  return `A0258020${createHash('sha256').update(preimage).digest('hex')}8101${preimage.length.toString(16).padStart(2, '0')}`.toUpperCase()
}

export const escrowCreate: Transactor<
  Pick<Escrow, 'Destination' | 'Amount' | 'FinishAfter' | 'CancelAfter' | 'Condition'>
> = {
  fields: ['Destination', 'DestinationTag', 'Amount', 'FinishAfter', 'CancelAfter', 'Condition'],
  preflight({ Amount, FinishAfter, CancelAfter, Condition }) {
    if (!isDrops(Amount)) return 'temBAD_AMOUNT'
    if ((FinishAfter ?? CancelAfter) === undefined || (CancelAfter ?? Infinity) <= (FinishAfter ?? -1))
      return 'temBAD_EXPIRATION'
    return (Condition ? /^A0[0-9A-F]{2}8020/.test(Condition) : FinishAfter !== undefined) ? undefined : 'temMALFORMED'
  },
  apply(tx, { view, now }) {
    const {
      Account,
      Destination,
      DestinationTag,
      SourceTag,
      Amount,
      FinishAfter,
      CancelAfter,
      Condition,
      TicketSequence: Sequence = tx.Sequence,
    } = tx
    if (!view.account(Destination)) return 'tecNO_DST'
    if (isPast(FinishAfter, now) || isPast(CancelAfter, now)) return 'tecNO_PERMISSION'
    const funds = liquidDrops(view.account(Account) as AccountRoot, 1)
    if (funds < BigInt(Amount)) return funds < 0n ? 'tecINSUFFICIENT_RESERVE' : 'tecUNFUNDED'
    const refusal = refusalOfReceiver(view.account(Destination), DestinationTag)
    if (refusal) return refusal
    view.addDrops(Account, -BigInt(Amount))
    view.create(objectKey('u', [Account], Sequence), Account, {
      LedgerEntryType: 'Escrow',
      Account,
      Destination,
      DestinationTag,
      SourceTag,
      Amount,
      FinishAfter,
      CancelAfter,
      Condition,
      Sequence,
    })
    return undefined
  },
}

export const escrowFinish: Transactor<Naming & { Condition?: string; Fulfillment?: string }> = {
  fields: ['Owner', 'OfferSequence', 'Condition', 'Fulfillment'],
  fee: ({ Fulfillment }) => BASE_FEE * (Fulfillment ? 33n + BigInt(Fulfillment.length) / 32n : 1n),
  preflight: ({ Condition, Fulfillment }) => (!Condition === !Fulfillment ? undefined : 'temMALFORMED'),
  apply({ Account, Owner, OfferSequence, Condition, Fulfillment }, { view, now }) {
    const key = objectKey('u', [Owner], OfferSequence)
    const escrow = view.get<Escrow>(key)
    if (!escrow) return 'tecNO_TARGET'
    if (!isPast(escrow.FinishAfter ?? 0, now) || isPast(escrow.CancelAfter, now)) return 'tecNO_PERMISSION'
    if (escrow.Condition !== Condition || (Fulfillment && conditionOf(Fulfillment) !== Condition))
      return 'tecCRYPTOCONDITION_ERROR'
    if (!acceptsDeposit(view, Account, escrow.Destination)) return 'tecNO_PERMISSION'
    view.addDrops(escrow.Destination, BigInt(escrow.Amount))
    return void view.delete(key, Owner)
  },
}

export const escrowCancel: Transactor<Naming> = {
  fields: ['Owner', 'OfferSequence'],
  apply({ Owner, OfferSequence }, { view, now }) {
    const key = objectKey('u', [Owner], OfferSequence)
    const escrow = view.get<Escrow>(key)
    if (!escrow) return 'tecNO_TARGET'
    if (!isPast(escrow.CancelAfter, now)) return 'tecNO_PERMISSION'
    view.addDrops(Owner, BigInt(escrow.Amount))
    return void view.delete(key, Owner)
  },
}
