import { verify } from 'ripple-keypairs'
import { FLAGS, has, keys, objectKey, RIPPLE_EPOCH, type AccountRoot, type Entry } from './entries.js'
import { Sandbox } from './sandbox.js'
import {
  acceptsDeposit,
  fieldsFrom,
  isDrops,
  lacksReserve,
  liquidDrops,
  refusalOfReceiver,
  sequenceOf,
  type Transactor,
  type Tx,
} from './transactor.js'

interface Channel extends Entry {
  Account: string
  Destination: string
  Amount: string
  Balance: string
  PublicKey: string
  SettleDelay: number
  Expiration?: number
  CancelAfter?: number
}

const RENEW = 0x1_0000
const CLOSE = 0x2_0000

const isKey = (hex: string): boolean => /^(02|03|ED)[0-9A-F]{64}$/.test(hex)
const hasEnded = ({ Expiration = Infinity, CancelAfter = Infinity }: Channel, now: number): boolean =>
  now - RIPPLE_EPOCH >= Math.min(Expiration, CancelAfter)

/** The earliest that its payer may have it end. The ledger adds in 32 bits, so a huge delay lands in the past. */
const earliestEnd = ({ Expiration = Infinity, SettleDelay }: Channel, now: number): number =>
  Math.min(Expiration, (now - RIPPLE_EPOCH + SettleDelay) % 2 ** 32)

function close(view: Sandbox, id: string): undefined {
  const { Account, Amount, Balance } = view.get(keys.object(id)) as Channel
  view.addDrops(Account, BigInt(Amount) - BigInt(Balance))
  view.delete(keys.object(id), Account)
  return undefined
}

export const channelCreate: Transactor<
  Pick<Channel, 'Destination' | 'Amount' | 'PublicKey' | 'SettleDelay' | 'CancelAfter'>
> = {
  fields: ['Destination', 'DestinationTag', 'Amount', 'PublicKey', 'SettleDelay', 'CancelAfter'],
  preflight({ Account, Destination, Amount, PublicKey }) {
    if (!isDrops(Amount)) return 'temBAD_AMOUNT'
    if (Account === Destination) return 'temDST_IS_SRC'
    return isKey(PublicKey) ? undefined : 'temMALFORMED'
  },
  apply(tx, { view, sender, now }) {
    const { Account, Destination, DestinationTag, Amount, CancelAfter } = tx
    if (lacksReserve(sender)) return 'tecINSUFFICIENT_RESERVE'
    if (liquidDrops(sender, 1) < BigInt(Amount)) return 'tecUNFUNDED'
    const refusal = refusalOfReceiver(view.account(Destination), DestinationTag, FLAGS.disallowIncomingPayChan)
    if (refusal) return refusal
    if (now - RIPPLE_EPOCH > (CancelAfter ?? Infinity)) return 'tecEXPIRED'
    view.addDrops(Account, -BigInt(Amount))
    const fields = { ...fieldsFrom(tx, 'Amount', 'PublicKey', 'SettleDelay', 'CancelAfter'), Balance: '0' }
    const key = objectKey('x', [Account, Destination], sequenceOf(tx))
    view.create(key, Account, { LedgerEntryType: 'PayChannel', ...fields })
    return undefined
  },
}

export const channelFund: Transactor<{ Channel: string; Amount: string; Expiration?: number }> = {
  fields: ['Channel', 'Amount', 'Expiration'],
  preflight: ({ Amount }) => (isDrops(Amount) ? undefined : 'temBAD_AMOUNT'),
  apply({ Account, Channel, Amount, Expiration }, { view, now }) {
    const channel = view.object<Channel>('PayChannel', Channel)
    if (!channel) return 'tecNO_ENTRY'
    if (hasEnded(channel, now)) return close(view, Channel)
    if (channel.Account !== Account) return 'tecNO_PERMISSION'
    if (Expiration !== undefined && Expiration < earliestEnd(channel, now)) return 'temBAD_EXPIRATION'
    const funds = liquidDrops(view.account(Account) as AccountRoot)
    if (funds < BigInt(Amount)) return funds < 0n ? 'tecINSUFFICIENT_RESERVE' : 'tecUNFUNDED'
    view.addDrops(Account, -BigInt(Amount))
    view.patch(keys.object(Channel), {
      Amount: String(BigInt(channel.Amount) + BigInt(Amount)),
      Expiration: Expiration ?? channel.Expiration,
    })
    return undefined
  },
}

interface Claim {
  Channel: string
  Balance?: string
  Amount?: string
  Signature?: string
  PublicKey?: string
}

function isAuthorized({ Channel, Balance = '0', Amount = Balance, Signature = '', PublicKey = '' }: Claim): boolean {
  try {
    return verify(`434C4D00${Channel}${BigInt(Amount).toString(16).padStart(16, '0')}`, Signature, PublicKey)
  } catch {
    return false
  }
}

function payOut(
  view: Sandbox,
  { Account, Channel, Balance = '0', Signature, PublicKey }: Tx & Claim,
  channel: Channel,
): string | undefined {
  if (Account === channel.Destination && !Signature) return 'temBAD_SIGNATURE'
  if (Signature && PublicKey !== channel.PublicKey) return 'temBAD_SIGNER'
  if (BigInt(Balance) > BigInt(channel.Amount) || BigInt(Balance) <= BigInt(channel.Balance))
    return 'tecUNFUNDED_PAYMENT'
  if (!acceptsDeposit(view, Account, channel.Destination)) return 'tecNO_PERMISSION'
  view.addDrops(channel.Destination, BigInt(Balance) - BigInt(channel.Balance))
  view.patch(keys.object(Channel), { Balance })
  return undefined
}

export const channelClaim: Transactor<Claim> = {
  fields: ['Channel', 'Balance', 'Amount', 'Signature', 'PublicKey'],
  flags: RENEW | CLOSE,
  preflight(tx) {
    const { Balance, Amount, Signature, PublicKey = '', Flags } = tx
    if ([Balance, Amount].some(drops => drops !== undefined && !isDrops(drops))) return 'temBAD_AMOUNT'
    if (Balance && Amount && BigInt(Balance) > BigInt(Amount)) return 'temBAD_AMOUNT'
    if ((has(Flags, RENEW) && has(Flags, CLOSE)) || (Signature && !(Balance && isKey(PublicKey)))) return 'temMALFORMED'
    return Signature && !isAuthorized(tx) ? 'temBAD_SIGNATURE' : undefined
  },
  apply(tx, { view, now }) {
    const { Account, Channel, Flags } = tx
    const channel = view.object<Channel>('PayChannel', Channel)
    if (!channel) return 'tecNO_TARGET'
    if (hasEnded(channel, now)) return close(view, Channel)
    if (Account !== channel.Account && Account !== channel.Destination) return 'tecNO_PERMISSION'
    const failure = tx.Balance && payOut(view, tx, channel)
    if (failure) return failure
    if (has(Flags, RENEW))
      return Account === channel.Account
        ? void view.patch(keys.object(Channel), { Expiration: undefined })
        : 'tecNO_PERMISSION'
    if (!has(Flags, CLOSE)) return undefined
    if (Account === channel.Destination || (tx.Balance ?? channel.Balance) === channel.Amount)
      return close(view, Channel)
    return void view.patch(keys.object(Channel), { Expiration: earliestEnd(channel, now) })
  },
}
