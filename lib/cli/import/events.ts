import type { ConsentRequest } from '../../../schemas/consents.js'
import { accountId, EVENTS } from '../../../schemas/values.js'
import { opaqueId } from '../../client/events.js'
import { sha256, toId } from '../../layer/protocol/bytes.js'
import { PROTOCOL } from '../../layer/protocol/transaction.js'
import { kindOfName } from './columns.js'
import type { Cells } from './rows.js'
import type { TimeReader } from './times.js'

export interface Defaults {
  campaign: string
  emitter?: string
  secret?: string
}

const ACCOUNT_ID = new RegExp(accountId.pattern ?? '')

export function opaque(id: string, secret?: string): string {
  try {
    return opaqueId(id, secret)
  } catch {
    throw new Error(
      'Some IDs are not 64 hex digits. Set SAAAP_ID_SECRET to a long random text, and keep it: it turns them into opaque ones.',
    )
  }
}

/** The same event gets the same reference from any export of the list. */
const referenceOf = (campaign: string, consent: string, event: string, timestamp: number): string =>
  toId(sha256(`${PROTOCOL} event ${campaign} ${consent} ${event} ${timestamp}`))

/** What is wrong with the cells that say whom to pay. */
function faultOf(
  { emitterKey, campaign: named = '' }: Cells,
  emitter: string | undefined,
  campaign: string,
): string | undefined {
  if (emitter && !ACCOUNT_ID.test(emitter)) return 'The emitter is not an account ID.'
  if (emitterKey && !/^(02|03|ED)[0-9A-F]{64}$/i.test(emitterKey)) return 'The emitterKey is not a public key.'
  const isOther = /^[0-9a-f]{64}$/i.test(named) && named.toLowerCase() !== campaign
  return isOther ? 'The row names another campaign than --campaign.' : undefined
}

/** With a `fault`, it is an opt-out that goes without its emitter, so that it still takes effect. */
export type ImportedEvent = ConsentRequest & { fault?: string }

/** The event as the broker takes it, with no ID of a person left in it, or why it is refused. No reason quotes a cell. */
export function eventOf(
  cells: Cells,
  times: TimeReader,
  { campaign, secret, ...defaults }: Defaults,
): ImportedEvent | string {
  const event = kindOfName(cells.event ?? '')
  const emitter = cells.emitter || defaults.emitter
  if (!cells.consent) return 'The consent is empty.'
  if (!event) return `The event is not one of ${EVENTS.join(', ')}.`
  const timestamp = times.read(cells.timestamp ?? '')
  if (timestamp === undefined)
    return `The time of the ${event} is not an ISO date, a date with a year of four digits, or Unix seconds or milliseconds.`
  if ([cells.consent, cells.reference].some(id => /^\d[.,]\d+e\+\d+$/i.test(id ?? '')))
    return 'A spreadsheet has rounded an ID. Export it as text.'
  const fault = faultOf(cells, emitter, campaign)
  if (event !== 'opt-out' && (fault || !emitter)) return fault ?? 'There is no emitter. Add --emitter.'
  const consent = opaque(cells.consent, secret)
  const reference = cells.reference ? opaque(cells.reference, secret) : referenceOf(campaign, consent, event, timestamp)
  const payee = fault ? { fault } : { emitter, emitterKey: cells.emitterKey || undefined }
  return { reference, consent, event, timestamp, campaign, ...payee }
}
