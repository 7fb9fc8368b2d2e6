import type { ConsentRequest } from '../../../schemas/consents.js'
import { accountId, EVENTS } from '../../../schemas/values.js'
import { opaqueId } from '../../client/events.js'
import { sha256 } from '../../layer/protocol/bytes.js'
import { toId } from '../../layer/protocol/bytes.js'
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

/** The event as the broker takes it, with no ID of a person left in it, or why it is refused. No reason quotes a cell. */
export function eventOf(
  cells: Cells,
  times: TimeReader,
  { campaign, secret, ...defaults }: Defaults,
): ConsentRequest | string {
  const event = kindOfName(cells.event ?? '')
  const emitter = cells.emitter || defaults.emitter
  if (!cells.consent) return 'The consent is empty.'
  if (!event) return `The event is not one of ${EVENTS.join(', ')}.`
  const timestamp = times.read(cells.timestamp ?? '')
  if (timestamp === undefined)
    return `The time of the ${event} is not an ISO date, a date with a year of four digits, or Unix seconds or milliseconds.`
  if ([cells.consent, cells.reference].some(id => /^\d[.,]\d+e\+\d+$/i.test(id ?? '')))
    return 'A spreadsheet has rounded an ID. Export it as text.'
  if (emitter ? !ACCOUNT_ID.test(emitter) : event !== 'opt-out')
    return emitter ? 'The emitter is not an account ID.' : 'There is no emitter. Add --emitter.'
  if (cells.emitterKey && !/^(02|03|ED)[0-9A-F]{64}$/i.test(cells.emitterKey))
    return 'The emitterKey is not a public key.'
  if (/^[0-9a-f]{64}$/i.test(cells.campaign ?? '') && cells.campaign?.toLowerCase() !== campaign)
    return 'The row names another campaign than --campaign.'
  const consent = opaque(cells.consent, secret)
  const reference = cells.reference ? opaque(cells.reference, secret) : referenceOf(campaign, consent, event, timestamp)
  return { reference, consent, event, timestamp, campaign, emitter, emitterKey: cells.emitterKey || undefined }
}
