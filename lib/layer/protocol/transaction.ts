import canonicalize from 'canonicalize'
import type { Transaction, TransactionType } from '../../../schemas/transaction.js'
import { fromHex, sha512Half, toId } from './bytes.js'
import { FEE_FORMULA } from './formula.js'
import { isValidSignature } from './signature.js'

export const PROTOCOL = 'saaap/1'
export const XRP = 'XRP'
/** The asset of a fee buy. */
export const FEE = 'FEE'

export type Side = 'input' | 'output'

/** What `scripts.locking` says. The asset is an issuance ID, `XRP` or `FEE`. */
export interface Movement {
  from: string
  to: string
  amount: bigint
  asset: string
}

interface Traits {
  /** Who moves the asset on the ledger. */
  sender: 'broker' | 'holder'
  /** Whether a party asks for it and signs it, or the broker makes it alone. */
  isOffered: boolean
  hasFee: boolean
  hasPrice: boolean
  /** It moves the units' price in XRP, not the units. */
  isInXrp?: true
  /** It makes a new token, where the others draw on what exists. */
  opensToken?: true
  /** The events that it pays for: the one that it names, or a list behind a Merkle root. */
  paysFor?: 'one event' | 'a list'
  /** What the broker makes of it: a refund at its deadline, or a payout once it has settled. */
  followUp?: 'refund' | 'payout'
}

/** All that differs by type, besides its rules and its effects on the balances. */
export const TRAITS: Record<TransactionType, Traits> = {
  buy: { sender: 'broker', isOffered: true, hasFee: false, hasPrice: true, opensToken: true },
  stake: { sender: 'holder', isOffered: true, hasFee: true, hasPrice: false, followUp: 'refund' },
  pay: { sender: 'broker', isOffered: true, hasFee: true, hasPrice: false, paysFor: 'one event' },
  claim: { sender: 'broker', isOffered: true, hasFee: true, hasPrice: false, paysFor: 'a list' },
  consume: { sender: 'holder', isOffered: true, hasFee: true, hasPrice: true, followUp: 'payout' },
  refund: { sender: 'broker', isOffered: false, hasFee: false, hasPrice: false },
  payout: { sender: 'broker', isOffered: false, hasFee: false, hasPrice: true, isInXrp: true },
}

export const listsEvents = (type: TransactionType): boolean => TRAITS[type].paysFor === 'a list'
/** A stake: it holds units until its deadline. */
export const runsToDeadline = (type: TransactionType): boolean => TRAITS[type].followUp === 'refund'
export const isFeeBuy = ({ coins }: Transaction): boolean => coins.formula === FEE_FORMULA
/** False for a movement that happens in the books alone. The ledger then only records its Merkle root, in a memo. */
export const movesOnLedger = ({ asset }: Pick<Movement, 'asset'>): boolean => asset !== FEE
export const isFromHolder = (type: TransactionType): boolean => TRAITS[type].sender === 'holder'
export const brokerSide = (type: TransactionType): Side => (isFromHolder(type) ? 'output' : 'input')
export const partySide = (type: TransactionType): Side => (isFromHolder(type) ? 'input' : 'output')

export function movementOf({ scripts }: Transaction): Movement {
  const [from = '', to = '', amount = '', asset = ''] = scripts.locking.split(' ')
  return { from, to, amount: BigInt(amount), asset }
}

/** The transaction that a stake, pay, refund or payout draws on. */
export const causeOf = ({ contract }: Transaction): string => contract.oracles.at(-1)?.reference ?? ''

/** The address of the side that is not the broker. */
export const partyOf = ({ type, scripts }: Transaction): string =>
  scripts.locking.split(' ')[isFromHolder(type) ? 0 : 1] ?? ''

export function idOf(transaction: Transaction): string {
  const { transactionId, settlement, remaining, contract, scripts, ...rest } = transaction
  const { signatures, ...signedContract } = contract
  const { unlocking, ...signedScripts } = scripts
  return toId(sha512Half(`${PROTOCOL}\n${canonicalize({ ...rest, contract: signedContract, scripts: signedScripts })}`))
}

/** The prefix keeps these signatures from ever passing for ledger transactions. */
export const signingMessage = (id: string): Uint8Array => fromHex(`53415000${id}`)

/** A key's proof for a read. It names the key that clients pin, so it is worthless at any other broker. */
export const readMessage = (offerKey: string, timestamp: number): Uint8Array =>
  signingMessage(toId(sha512Half(`${PROTOCOL} read ${offerKey} ${timestamp}`)))

/** The older proof, which only `GET /history` takes. */
export const historyMessage = (brokerId: string, timestamp: number): Uint8Array =>
  signingMessage(toId(sha512Half(`${PROTOCOL} history ${brokerId} ${timestamp}`)))

export function isSignedBy({ transactionId, contract }: Transaction, side: Side): boolean {
  const publicKey = contract[side]
  return (
    publicKey !== undefined && isValidSignature(signingMessage(transactionId), contract.signatures[side], publicKey)
  )
}

export const withSignature = (transaction: Transaction, side: Side, signature: string): Transaction => ({
  ...transaction,
  contract: { ...transaction.contract, signatures: { ...transaction.contract.signatures, [side]: signature } },
})
