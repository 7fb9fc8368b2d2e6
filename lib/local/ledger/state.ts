import { createHash } from 'node:crypto'
import { isDeepStrictEqual } from 'node:util'
import { decodeAccountID } from 'ripple-address-codec'

export const BASE_FEE = 10n
export const RESERVE_BASE = 1_000_000n
export const RESERVE_INCREMENT = 200_000n
export const RIPPLE_EPOCH = 946_684_800

export const FLAGS = {
  passwordSpent: 0x1_0000,
  requireDestinationTag: 0x2_0000,
  requireAuthorization: 0x4_0000,
  disallowIncomingXRP: 0x8_0000,
  disableMasterKey: 0x10_0000,
  noFreeze: 0x20_0000,
  globalFreeze: 0x40_0000,
  defaultRipple: 0x80_0000,
  depositAuth: 0x100_0000,
  disallowIncomingNFTokenOffer: 0x400_0000,
  disallowIncomingCheck: 0x800_0000,
  disallowIncomingPayChan: 0x1000_0000,
  allowTrustLineLocking: 0x4000_0000,
} as const

export interface Entry {
  LedgerEntryType: string
  Flags: number
  [field: string]: unknown
}

export interface AccountRoot extends Entry {
  Account: string
  Balance: string
  Sequence: number
  OwnerCount: number
  RegularKey?: string
  TicketCount?: number
}

export interface Issuance extends Entry {
  Issuer: string
  OutstandingAmount: string
  MaximumAmount?: string
  TransferFee?: number
}

export interface Holding extends Entry {
  MPTAmount?: string
}

export interface Issued {
  currency: string
  issuer: string
  value: string
}

export type Amount = string | (Partial<Issued> & { value: string; mpt_issuance_id?: string })

/** A decoded transaction. */
export interface Tx {
  TransactionType: string
  Account: string
  Fee: string
  Sequence: number
  SigningPubKey: string
  TxnSignature?: string
  Signers?: { Signer: { Account: string; SigningPubKey: string; TxnSignature: string } }[]
  /** Signs and pays the fee in the account's place. */
  Delegate?: string
  TicketSequence?: number
  LastLedgerSequence?: number
  Flags?: number
  [field: string]: unknown
}

/** The entries of one ledger. They are replaced, never changed, so ledgers can share them. */
export type State = ReadonlyMap<string, Entry>

export const keys = {
  account: (address: string): string => `account ${address}`,
  issuance: (id: string): string => `issuance ${id.toUpperCase()}`,
  holding: (id: string, address: string): string => `holding ${id.toUpperCase()} ${address}`,
  preauth: (owner: string, sender: string): string => `preauth ${owner} ${sender}`,
  signers: (address: string): string => `signers ${address}`,
  delegate: (address: string, delegate: string): string => `delegate ${address} ${delegate}`,
  ticket: (address: string, sequence: number): string => `ticket ${address} ${sequence}`,
  line: (one: string, other: string, currency: string): string => `line ${[one, other].sort().join(' ')} ${currency}`,
  oracle: (address: string, id: number): string => `oracle ${address} ${id}`,
  pool: (one: string, other: string): string => `pool ${[one, other].sort().join(' ')}`,
  /** A check, a channel or an escrow. */
  object: (index: string): string => `object ${index.toUpperCase()}`,
}

export const hashOf = (data: string | Buffer): string =>
  createHash('sha512').update(data).digest('hex').slice(0, 64).toUpperCase()
/** Accounts and issuances have their real index, by which their chains of transactions are followed. */
export function indexOfKey(key: string): string {
  const [kind, id = ''] = key.split(' ')
  if (kind === 'object') return id
  if (kind === 'account') return hashOf(Buffer.concat([Buffer.from('0061', 'hex'), decodeAccountID(id)]))
  return hashOf(kind === 'issuance' ? Buffer.from(`007E${id}`, 'hex') : key)
}

/** The real index of an object that a transaction makes. `space` is the letter that its kind hashes with. */
export function objectKey(space: string, accounts: string[], sequence: number): string {
  const fields = accounts.map(account => Buffer.from(decodeAccountID(account)).toString('hex')).join('')
  return keys.object(
    hashOf(
      Buffer.from(`00${Buffer.from(space).toString('hex')}${fields}${sequence.toString(16).padStart(8, '0')}`, 'hex'),
    ),
  )
}

export const reserveFor = (ownerCount: number): bigint => RESERVE_BASE + RESERVE_INCREMENT * BigInt(ownerCount)
export const has = (flags: number | undefined, flag: number): boolean => ((flags ?? 0) & flag) !== 0

/** An error answer of the API, as opposed to a transaction's result. */
export class RpcError extends Error {
  constructor(
    readonly code: string,
    message = code,
  ) {
    super(message)
  }
}

export const notModelled = (what: string): RpcError => new RpcError('notImpl', `The simulator does not model ${what}.`)

/** One transaction's changes, kept apart until it is known to succeed. */
export class Sandbox {
  readonly changes = new Map<string, Entry | undefined>()
  /** Accounts whose chain of transactions this one joins, though it changes nothing of theirs. */
  readonly threaded = new Set<string>()

  /** Entries as they were when they were deleted. */
  private readonly deleted = new Map<string, Entry | undefined>()

  constructor(private readonly base: State) {}

  get<T extends Entry>(key: string): T | undefined {
    return (this.changes.has(key) ? this.changes.get(key) : this.base.get(key)) as T | undefined
  }

  account(address: string): AccountRoot | undefined {
    return this.get(keys.account(address))
  }

  object<T extends Entry>(type: string, index: string): T | undefined {
    const entry = this.get<T>(keys.object(index))
    return entry?.LedgerEntryType === type ? entry : undefined
  }

  /** Creates or changes an entry. An `undefined` field is removed. */
  patch(key: string, fields: Partial<Entry>): void {
    const merged = Object.entries({ Flags: 0, ...this.get(key), ...fields })
    this.changes.set(key, Object.fromEntries(merged.filter(([, value]) => value !== undefined)) as Entry)
  }

  addDrops(address: string, drops: bigint): void {
    this.patch(keys.account(address), { Balance: String(BigInt(this.account(address)?.Balance ?? 0) + drops) })
  }

  create(key: string, owner: string, fields: Partial<Entry>): void {
    this.patch(key, fields)
    this.addOwned(owner, 1)
    this.thread(fields.Destination)
  }

  delete(key: string, owner: string): void {
    this.thread(this.get(key)?.Destination)
    this.erase(key)
    this.addOwned(owner, -1)
  }

  erase(key: string): void {
    this.deleted.set(key, this.get(key))
    this.changes.set(key, undefined)
  }

  private thread(address: unknown): void {
    if (typeof address !== 'string' || !this.account(address)) return
    this.patch(keys.account(address), {})
    this.threaded.add(keys.account(address))
  }

  addOwned(owner: string, count: number): void {
    this.patch(keys.account(owner), { OwnerCount: (this.account(owner)?.OwnerCount ?? 0) + count })
  }

  /** The metadata's `AffectedNodes`. As on a real server, a field that is new has no previous value. */
  affectedNodes(): object[] {
    return [...this.changes].flatMap(([key, after]): object[] => {
      const before = this.base.get(key)

      const { LedgerEntryType, PreviousTxnID, PreviousTxnLgrSeq, ...fields } = (after ??
        this.deleted.get(key) ??
        before) as Entry
      const link = { PreviousTxnID, PreviousTxnLgrSeq }
      const node = { LedgerEntryType, LedgerIndex: indexOfKey(key) }
      if (isDeepStrictEqual(before, after))
        return this.threaded.has(key) ? [{ ModifiedNode: { ...node, ...link } }] : []
      if (!before)
        return [
          {
            CreatedNode: {
              ...node,
              NewFields: Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== 0 && value !== '0')),
            },
          },
        ]
      const last = after ?? this.deleted.get(key) ?? before
      const PreviousFields = Object.fromEntries(
        Object.entries(before).filter(([name, value]) => !isDeepStrictEqual(value, last[name])),
      )
      if (!after)
        return [
          {
            DeletedNode: {
              ...node,
              FinalFields: { ...fields, ...link },
              ...(Object.keys(PreviousFields).length > 0 && { PreviousFields }),
            },
          },
        ]
      return [{ ModifiedNode: { ...node, ...link, FinalFields: fields, PreviousFields } }]
    })
  }

  /** Whose history the transaction belongs to: every account that a changed entry names. */
  affectedAccounts(): Set<string> {
    const entries = [...this.changes].map(([key, after]) => after ?? this.base.get(key))
    const named = entries.flatMap(entry => [
      ...['Account', 'Issuer', 'Owner', 'Authorize', 'RegularKey', 'Destination'].map(field => entry?.[field]),
      ...['LowLimit', 'HighLimit'].map(field => (entry?.[field] as Issued | undefined)?.issuer),
      typeof entry?.MPTokenIssuanceID === 'string'
        ? this.get<Issuance>(keys.issuance(entry.MPTokenIssuanceID))?.Issuer
        : undefined,
    ])
    return new Set(named.filter(address => typeof address === 'string'))
  }
}

export interface Application {
  view: Sandbox
  /** The sender as it was before the fee. */
  sender: AccountRoot
  ledgerIndex: number
  /** Unix seconds. */
  now: number
  amendments: ReadonlySet<string>
  /** Fields to add to the metadata. */
  meta: Record<string, unknown>
}

/** The rules of one transaction type. Each function returns a result code, or nothing when all is well. */
export interface Transactor<T = object> {
  /** The fields that it models, besides the common ones. */
  fields: string[]
  /** The flags that the type allows. */
  flags?: number
  /** What it costs, if more than the base fee. */
  fee?(tx: Tx & T): bigint
  preflight?(tx: Tx & T): string | undefined
  apply(tx: Tx & T, application: Application): string | undefined
}

/** The drops above an account's reserve, with so many more objects. */
export const liquidDrops = ({ Balance, OwnerCount }: AccountRoot, more = 0): bigint =>
  BigInt(Balance) - reserveFor(OwnerCount + more)

export const isDrops = (amount: unknown): amount is string => typeof amount === 'string' && BigInt(amount) > 0n

/** Why an account takes no check, channel or escrow like this one. */
export function refusalOfReceiver(receiver: AccountRoot | undefined, tag: unknown, disallowed = 0): string | undefined {
  if (!receiver) return 'tecNO_DST'
  if (has(receiver.Flags, disallowed) || receiver.AMMID) return 'tecNO_PERMISSION'
  return has(receiver.Flags, FLAGS.requireDestinationTag) && tag === undefined ? 'tecDST_TAG_NEEDED' : undefined
}

export const lacksReserve = ({ Balance, OwnerCount }: AccountRoot, more = 1): boolean =>
  BigInt(Balance) < reserveFor(OwnerCount + more)

export function acceptsDeposit(view: Sandbox, from: string, to: string): boolean {
  return (
    from === to || !has(view.account(to)?.Flags, FLAGS.depositAuth) || view.get(keys.preauth(to, from)) !== undefined
  )
}
