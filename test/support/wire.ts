// A client that knows only the protocol: it shares no code with the broker.
import { createHash, randomBytes } from 'node:crypto'
import { sign } from 'ripple-keypairs'

export const HOUR = 3_600_000
export const FORMULA = 'opt-in=100,state::spending=5,opt-out=20,oblivion::ar=7'
export const newId = () => randomBytes(32).toString('hex')
export const halfHash = text => createHash('sha512').update(text).digest('hex').slice(0, 64)

const sorted = value =>
  Array.isArray(value) || typeof value !== 'object'
    ? value
    : Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))

export function idOf(transaction) {
  const { transactionId, settlement, remaining, ...signed } = structuredClone(transaction)
  delete signed.contract.signatures
  delete signed.scripts.unlocking
  return halfHash(`saaap/1\n${JSON.stringify(signed, (_key, value) => sorted(value))}`)
}

export const signId = (id, wallet) => sign(`53415000${id}`, wallet.privateKey)
export const sideOf = type => (type === 'stake' || type === 'consume' ? 'input' : 'output')

/** Adds the party's signature, and its blob if the offer needs one. */
export function signOffer({ transaction, ledgerTransaction }, wallet, ledgerChanges = {}) {
  const signed = structuredClone(transaction)
  signed.contract.signatures[sideOf(signed.type)] = signId(signed.transactionId, wallet)
  const fields = Object.entries({ ...ledgerTransaction, ...ledgerChanges }).filter(([, value]) => value !== undefined)
  if (ledgerTransaction) signed.scripts.unlocking = wallet.sign(Object.fromEntries(fields)).tx_blob
  return signed
}

const sourceOf = ({ transactionId, coins }) => ({ transactionId, token: coins.token })
export const oracleOf = (brokerId, reference) => ({ brokerId, source: 'consent', object: 'transaction', reference })

/** The four create requests, without their times. */
export const requests = {
  buy: ({ publicKey, paymentRef }, units, formula = FORMULA) => ({
    type: 'buy',
    headers: { 'x-output-public-key': publicKey, 'x-payment-ref': paymentRef },
    body: { units: String(units), formula },
  }),
  stake: ({ publicKey }, buy, units, oracle) => ({
    type: 'stake',
    headers: { 'x-input-public-key': publicKey },
    body: { units: String(units), formula: buy.coins.formula, buy: sourceOf(buy), oracle },
  }),
  pay: ({ publicKey }, stake, intendedPay, oracle) => ({
    type: 'pay',
    headers: { 'x-output-public-key': publicKey },
    body: {
      units: new RegExp(`${intendedPay}=(\\d+)`).exec(stake.coins.formula)?.[1] ?? '1',
      formula: stake.coins.formula,
      buy: { ...sourceOf(stake), transactionId: stake.contract.oracles[1].reference },
      stake: sourceOf(stake),
      intendedPay,
      oracle,
    },
  }),
  consume: ({ publicKey }, units) => ({
    type: 'consume',
    headers: { 'x-input-public-key': publicKey },
    body: { units: String(units) },
  }),
}

export const changed = (request, body, headers = {}) => ({
  ...request,
  body: { ...request.body, ...body },
  headers: { ...request.headers, ...headers },
})
export const timed = (body, timestamp) => ({ timestamp, deadline: timestamp + 48 * HOUR, ...body })
export const authOf = ({ accessToken, apiSecret }) => ({ 'x-access-token': accessToken, 'x-api-secret': apiSecret })
export const accountFor = (accountId, masterKey = '') => ({
  accountId,
  masterKey,
  info: { corporate: { name: 'Acme', legalForm: 'SA' } },
})

export const campaignOracleOf = (brokerId, reference) => ({
  brokerId,
  source: 'consent',
  object: 'campaign',
  reference,
})

export const proofFor = (wallet, offerKey, timestamp) => ({
  'x-timestamp': String(timestamp),
  'x-signature': signId(halfHash(`saaap/1 read ${offerKey} ${timestamp}`), wallet),
})

export function signedHeaders(wallet, offerKey, timestamp, method, path, text, address = wallet.address) {
  const hash = createHash('sha256').update(text).digest('hex')
  return {
    'x-public-key': wallet.publicKey,
    'x-account-address': address,
    'x-timestamp': String(timestamp),
    'x-signature': signId(
      halfHash(`saaap/1 write ${offerKey} ${address} ${timestamp} ${method} ${path} ${hash}`),
      wallet,
    ),
  }
}

export const claimRequestFor = (wallet, campaign, offerKey, timestamp) => ({
  type: 'claim',
  headers: { 'x-output-public-key': wallet.publicKey, ...proofFor(wallet, offerKey, timestamp) },
  body: { campaign },
})

/** RFC 9162. */
export function rootOf(ids) {
  const hash = hex => createHash('sha256').update(Buffer.from(hex, 'hex')).digest('hex')
  if (ids.length === 1) return hash(`00${ids[0]}`)
  const split = 1 << (31 - Math.clz32(ids.length - 1))
  return hash(`01${rootOf(ids.slice(0, split))}${rootOf(ids.slice(split))}`)
}

/** For each of so many new consents, an opt-in and then `uses` uses, a millisecond apart. */
export function campaignEvents(campaign, emitter, consents, uses, from, nextId = newId) {
  return Array.from({ length: consents }, nextId).flatMap((consent, person) =>
    Array.from({ length: uses + 1 }, (_, index) => ({
      reference: nextId(),
      consent,
      event: index === 0 ? 'opt-in' : 'state::spending',
      timestamp: from + person * (uses + 1) + index,
      emitter: emitter.accountId,
      campaign,
    })),
  )
}

export const voucherFor = (wallet, channel, drops) => ({
  channel,
  drops: String(drops),
  signature: sign(`434C4D00${channel}${BigInt(drops).toString(16).padStart(16, '0')}`, wallet.privateKey),
})
