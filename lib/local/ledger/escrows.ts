import { BigNumber } from 'bignumber.js'
import { createHash } from 'node:crypto'
import { BASE_FEE, FLAGS, has, objectKey, RIPPLE_EPOCH } from './entries.js'
import type { AccountRoot, Amount, Entry, Issued } from './entries.js'
import { isFrozen, LineEnd } from './lines.js'
import { notModelled } from './rpc-error.js'
import { Sandbox } from './sandbox.js'
import { acceptsDeposit, fieldsFrom, isDrops, liquidDrops, refusalOfReceiver, sequenceOf } from './transactor.js'
import type { Transactor } from './transactor.js'

interface Escrow extends Entry {
  Account: string
  Destination: string
  Amount: Amount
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

const lineFor = (view: Sandbox, holder: string, { issuer, currency }: Issued): LineEnd =>
  new LineEnd(view, holder, issuer, currency)

/** Takes what an escrow holds from its owner, or says why it cannot. */
function lock(view: Sandbox, owner: string, amount: Amount): string | undefined {
  const funds = liquidDrops(view.account(owner) as AccountRoot, 1)
  if (funds < 0n) return 'tecINSUFFICIENT_RESERVE'
  if (typeof amount === 'string')
    return funds < BigInt(amount) ? 'tecUNFUNDED' : void view.addDrops(owner, -BigInt(amount))
  if (amount.mpt_issuance_id) throw notModelled('an escrow of an MPT')
  const line = lineFor(view, owner, amount as Issued)
  if (line.peer === owner || !has(view.account(line.peer)?.Flags, FLAGS.allowTrustLineLocking))
    return 'tecNO_PERMISSION'
  if (!line.exists) return 'tecNO_LINE'
  if (isFrozen(view, owner, amount as Issued)) return 'tecFROZEN'
  return line.balance.lt(amount.value) ? 'tecINSUFFICIENT_FUNDS' : void line.send(new BigNumber(amount.value))
}

function unlock(view: Sandbox, receiver: string, amount: Amount): string | undefined {
  if (typeof amount === 'string') return void view.addDrops(receiver, BigInt(amount))
  const line = lineFor(view, receiver, amount as Issued)
  if (!line.exists) return 'tecNO_LINE'
  return line.other.capacity.lt(amount.value) ? 'tecLIMIT_EXCEEDED' : void line.other.send(new BigNumber(amount.value))
}

export const escrowCreate: Transactor<
  Pick<Escrow, 'Destination' | 'Amount' | 'FinishAfter' | 'CancelAfter' | 'Condition'>
> = {
  fields: ['Destination', 'DestinationTag', 'Amount', 'FinishAfter', 'CancelAfter', 'Condition'],
  preflight({ Amount, FinishAfter, CancelAfter, Condition }) {
    if (typeof Amount === 'string' ? !isDrops(Amount) : Number(Amount.value) <= 0) return 'temBAD_AMOUNT'
    if ((FinishAfter ?? CancelAfter) === undefined || (CancelAfter ?? Infinity) <= (FinishAfter ?? -1))
      return 'temBAD_EXPIRATION'
    return (Condition ? /^A0[0-9A-F]{2}8020/.test(Condition) : FinishAfter !== undefined) ? undefined : 'temMALFORMED'
  },
  apply(tx, { view, now }) {
    const { Account, Destination, DestinationTag, Amount, FinishAfter, CancelAfter } = tx
    if (!view.account(Destination)) return 'tecNO_DST'
    if (isPast(FinishAfter, now) || isPast(CancelAfter, now)) return 'tecNO_PERMISSION'
    const refusal = lock(view, Account, Amount) ?? refusalOfReceiver(view.account(Destination), DestinationTag)
    if (refusal) return refusal
    const fields = fieldsFrom(tx, 'Amount', 'FinishAfter', 'CancelAfter', 'Condition')
    view.create(objectKey('u', [Account], sequenceOf(tx)), Account, { LedgerEntryType: 'Escrow', ...fields })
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
    return unlock(view, escrow.Destination, escrow.Amount) ?? void view.delete(key, Owner)
  },
}

export const escrowCancel: Transactor<Naming> = {
  fields: ['Owner', 'OfferSequence'],
  apply({ Owner, OfferSequence }, { view, now }) {
    const key = objectKey('u', [Owner], OfferSequence)
    const escrow = view.get<Escrow>(key)
    if (!escrow) return 'tecNO_TARGET'
    if (!isPast(escrow.CancelAfter, now)) return 'tecNO_PERMISSION'
    return unlock(view, Owner, escrow.Amount) ?? void view.delete(key, Owner)
  },
}
