import { isValidClassicAddress } from 'ripple-address-codec'
import type { Engine, Ledger } from './engine.js'
import { RIPPLE_EPOCH } from './entries.js'
import { RpcError } from './rpc-error.js'

export type Params = Record<string, unknown>
export type Method = (engine: Engine, params: Params, now: number) => object

export const FIRST_LEDGER = 2
export const isoTime = (closeTime: number): string =>
  new Date((closeTime + RIPPLE_EPOCH) * 1000).toISOString().replace('.000', '')

export function ledgerFor(engine: Engine, { ledger_index = 'current', ledger_hash }: Params): Ledger {
  if (!ledger_hash && (ledger_index === 'current' || Number(ledger_index) === engine.open.index)) return engine.open
  if (!ledger_hash && (ledger_index === 'validated' || ledger_index === 'closed')) return engine.validated
  const ledger = ledger_hash
    ? [...engine.ledgers.values()].findLast(({ closed }) => closed?.hash === String(ledger_hash).toUpperCase())
    : engine.ledgers.get(Number(ledger_index))
  if (!ledger) throw new RpcError('lgrNotFound')
  return ledger
}

export const stampOf = ({ index, closed }: Ledger): object =>
  closed
    ? { ledger_index: index, ledger_hash: closed.hash, validated: true }
    : { ledger_current_index: index, validated: false }

/** An error that names the ledger in which something was not found, as a real server's does. */
export class NotFound extends RpcError {
  readonly stamp: object
  constructor(code: string, ledger: Ledger) {
    super(code)
    this.stamp = stampOf(ledger)
  }
}

export const inLedger =
  (read: (ledger: Ledger, params: Params, engine: Engine) => object): Method =>
  (engine, params) => {
    const ledger = ledgerFor(engine, params)
    return { ...read(ledger, params, engine), ...stampOf(ledger) }
  }

/** One page of an account's objects. All count toward it, so it may show none and still have a marker. */
export function pageOf<T>(objects: T[], { limit = 200, marker = 0 }: Params): { page: T[]; marker?: string } {
  const end = Number(marker) + Math.min(400, Math.max(10, Number(limit)))
  return { page: objects.slice(Number(marker), end), marker: end < objects.length ? String(end) : undefined }
}

export function addressIn(value: unknown): string {
  if (typeof value !== 'string' || !isValidClassicAddress(value))
    throw new RpcError(value === undefined ? 'invalidParams' : 'actMalformed')
  return value
}
