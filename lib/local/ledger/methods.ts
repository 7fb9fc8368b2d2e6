import type { Engine, Ledger } from './engine.js'
import { accountTx, tx } from './history.js'
import { aggregatePrice, type PriceQuery } from './oracles.js'
import { addressIn, FIRST_LEDGER, inLedger, isoTime, NotFound, type Method, type Params } from './params.js'
import { acceptsDeposit } from './payment.js'
import {
  BASE_FEE,
  FLAGS,
  has,
  hashOf,
  indexOfKey,
  keys,
  notModelled,
  RESERVE_BASE,
  RESERVE_INCREMENT,
  RpcError,
  Sandbox,
  type Entry,
  type Issued,
} from './state.js'
import { LINE_FLAGS } from './tokens.js'

function entryIn(ledger: Ledger, key: string, notFound: string): Entry {
  const entry = ledger.state.get(key)
  if (!entry) throw new NotFound(notFound, ledger)
  return {
    ...entry,
    index: indexOfKey(key),
    ...(entry.LedgerEntryType === 'MPTokenIssuance' && { mpt_issuance_id: key.split(' ')[1] }),
  }
}

const accountIn = (ledger: Ledger, address: unknown, notFound = 'actNotFound'): Entry =>
  entryIn(ledger, keys.account(addressIn(address)), notFound)

function objectsOf(ledger: Ledger, account: unknown): Entry[] {
  accountIn(ledger, account)
  const isOwn = (entry: Entry): boolean =>
    [
      entry.Account,
      entry.Issuer,
      entry.Owner,
      ...[entry.LowLimit, entry.HighLimit].map(limit => (limit as Issued | undefined)?.issuer),
    ].includes(account)
  return [...ledger.state]
    .filter(([, entry]) => entry.LedgerEntryType !== 'AccountRoot' && isOwn(entry))
    .map(([key]) => entryIn(ledger, key, ''))
}

const OBJECT_TYPES: Record<string, string> = {
  mptoken: 'MPToken',
  mpt_issuance: 'MPTokenIssuance',
  state: 'RippleState',
  ticket: 'Ticket',
  deposit_preauth: 'DepositPreauth',
  oracle: 'Oracle',
}

function lineFor(account: unknown, entry: Entry): Record<string, unknown> {
  const [own, other] =
    (entry.LowLimit as Issued).issuer === account ? (['Low', 'High'] as const) : (['High', 'Low'] as const)
  const [limit, peer] = [entry[`${own}Limit`] as Issued, entry[`${other}Limit`] as Issued]
  const [no_ripple, no_ripple_peer] = [own, other].map(side => has(entry.Flags, LINE_FLAGS[side].noRipple))
  return {
    account: peer.issuer,
    balance: '0',
    currency: peer.currency,
    limit: limit.value,
    limit_peer: peer.value,
    no_ripple,
    no_ripple_peer,
    quality_in: 0,
    quality_out: 0,
  }
}

function entryKey({ mpt_issuance, mptoken, account_root }: Params): string {
  const { mpt_issuance_id, account } = (mptoken ?? {}) as Params
  if (typeof mpt_issuance === 'string') return keys.issuance(mpt_issuance)
  if (typeof mpt_issuance_id === 'string') return keys.holding(mpt_issuance_id, addressIn(account))
  if (account_root) return keys.account(addressIn(account_root))
  throw notModelled('that kind of ledger entry')
}

const status = (engine: Engine): object => ({
  build_version: '2.3.0-simulator',
  complete_ledgers: `${FIRST_LEDGER}-${engine.validated.index}`,
  network_id: 0,
  peers: 0,
  server_state: 'full',
})

/** The methods that only read. */
export const METHODS: Record<string, Method> = {
  ping: () => ({}),
  tx,
  account_tx: accountTx,
  ledger_current: engine => ({ ledger_current_index: engine.open.index }),
  ledger_closed: ({ validated }) => ({ ledger_index: validated.index, ledger_hash: validated.closed.hash }),
  ledger_entry: inLedger((ledger, params) => ({
    index: indexOfKey(entryKey(params)),
    node: entryIn(ledger, entryKey(params), 'entryNotFound'),
  })),
  get_aggregate_price: inLedger(({ state }, params) => aggregatePrice(state, params as PriceQuery)),

  server_info(engine, _params, now) {
    const { index: seq, closed } = engine.validated
    const [base_fee_xrp, reserve_base_xrp, reserve_inc_xrp] = [BASE_FEE, RESERVE_BASE, RESERVE_INCREMENT].map(
      drops => Number(drops) / 1e6,
    )
    const age = Math.max(0, Math.floor((now - closed.at) / 1000))
    return {
      info: {
        ...status(engine),
        load_factor: Math.max(engine.loadFactor, Number(engine.openLedgerFee) / Number(BASE_FEE)),
        validated_ledger: { age, base_fee_xrp, hash: closed.hash, reserve_base_xrp, reserve_inc_xrp, seq },
      },
    }
  },

  feature({ amendments }, { feature: name }) {
    if (typeof name !== 'string') throw notModelled('the list of all amendments')
    if (!amendments.has(name)) throw new RpcError('badFeature')
    return { [hashOf(name)]: { name, enabled: true, supported: true } }
  },

  server_state(engine) {
    const { index: seq, closed } = engine.validated
    const fees = {
      base_fee: Number(BASE_FEE),
      reserve_base: Number(RESERVE_BASE),
      reserve_inc: Number(RESERVE_INCREMENT),
    }
    return {
      state: {
        ...status(engine),
        load_base: 256,
        load_factor: 256 * engine.loadFactor,
        validated_ledger: { ...fees, close_time: closed.closeTime, hash: closed.hash, seq },
      },
    }
  },

  fee: ({ open, queue, openLedgerFee, expectedLedgerSize }) => ({
    current_ledger_size: String(open.transactions.length),
    current_queue_size: String(queue.length),
    expected_ledger_size: String(expectedLedgerSize),
    drops: {
      base_fee: String(BASE_FEE),
      median_fee: '5000',
      minimum_fee: String(BASE_FEE),
      open_ledger_fee: String(openLedgerFee),
    },
    ledger_current_index: open.index,
  }),

  ledger: inLedger(({ index, closed, transactions }, params) => {
    if (params.expand || params.binary || params.accounts) throw notModelled('a ledger’s contents')
    const header = closed && {
      close_time: closed.closeTime,
      close_time_iso: isoTime(closed.closeTime),
      ledger_hash: closed.hash,
      parent_hash: closed.parentHash,
    }
    return {
      ledger: {
        ...header,
        closed: Boolean(closed),
        ledger_index: index,
        transactions: params.transactions ? transactions.map(({ hash }) => hash) : undefined,
      },
    }
  }),

  account_info: inLedger((ledger, { account }) => {
    const account_data = accountIn(ledger, account)
    return {
      account_data,
      account_flags: Object.fromEntries(
        Object.entries(FLAGS).map(([name, flag]) => [name, has(account_data.Flags, flag)]),
      ),
    }
  }),

  account_objects: inLedger((ledger, { account, type }) => ({
    account,
    account_objects: objectsOf(ledger, account).filter(
      ({ LedgerEntryType }) => !type || LedgerEntryType === OBJECT_TYPES[String(type)],
    ),
  })),

  account_lines: inLedger((ledger, { account, peer }) => {
    const lines = objectsOf(ledger, account)
      .filter(({ LedgerEntryType }) => LedgerEntryType === 'RippleState')
      .map(entry => lineFor(account, entry))
    return { account, lines: lines.filter(line => line.account === (peer ?? line.account)) }
  }),

  deposit_authorized: inLedger((ledger, { source_account, destination_account }) => {
    const [from, to] = [
      accountIn(ledger, source_account, 'srcActNotFound'),
      accountIn(ledger, destination_account, 'dstActNotFound'),
    ]
    return {
      source_account,
      destination_account,
      deposit_authorized: acceptsDeposit(new Sandbox(ledger.state), String(from.Account), String(to.Account)),
    }
  }),

  // Without order books or balances on lines, there is never a path.
  ripple_path_find: inLedger((ledger, { source_account, destination_account, destination_amount }) => {
    accountIn(ledger, source_account, 'srcActNotFound')
    if (typeof destination_amount !== 'string') throw notModelled('paths to an issued currency')
    return { alternatives: [], source_account, destination_account, destination_amount }
  }),
}
