import type { Source } from '../../../../schemas/sources.js'
import type { LastRequests } from '../../books/records/last-requests.js'
import { items, type Queued, type Ref, type Stored } from '../../platform/store/items.js'
import type { Reader } from '../../platform/store/reader.js'
import type { Store } from '../../platform/store/store.js'
import { sha256, toId } from '../../protocol/bytes.js'
import { Refusal } from '../../protocol/refusal.js'

// These hold secrets, so they are kept with the webhooks' secrets, where few functions can read them.

export interface SourceRecord
  extends Pick<Source, 'id' | 'campaign' | 'kind' | 'field' | 'reference' | 'createdAt'>, LastRequests {
  oracleId: string
  /** The end of its URL. Its ID is the hash of this. */
  token: string
  /** `secret` is the one that the broker chose. A `givenSecret` comes from the tool, and replaces it. */
  secret: string
  givenSecret?: string
  /** A copy of the campaign's secret, so that taking a message needs only one read. */
  idSecret: string
  disabled?: boolean
  /** While it is connected: a hash of where its list is. */
  list?: string
}

export interface CampaignSources {
  ids: string[]
  /** Makes the campaign's people opaque. Without it, their later opt-outs could not be matched. */
  idSecret: string
}

/** A source's counters. They have their own item, so that the function which takes messages cannot change a secret. */
export interface Activity extends Pick<Source, 'lastEventAt' | 'lastRefusal' | 'lastTrialAt' | 'lastWithoutCodeAt'> {
  taken?: bigint
  withoutCode?: bigint
  ignored?: bigint
}

/** Where a mailing tool keeps a list. */
export interface ListAddress {
  kind: 'ghost' | 'mailchimp'
  url: string
  audience?: string
}

/** How far the reading of a tool's sign-ups has come. */
export interface Look {
  /** All sign-ups before this time have been recorded. */
  since: number
  underWay?: { startedAt: number; newest: number; page: string }
}

/** A connection is kept after its source is removed, until its key has been used to remove the tool's webhooks. */
export interface ConnectionRecord extends ListAddress, Queued<'connections'> {
  source: string
  campaign: string
  depositor: string
  sealedKey: string
  webhookUrl: string
  /** The tool's IDs of the webhooks that the broker has made. */
  webhookIds: string[]
  hasWebhooks: boolean
  /** What Mailchimp chose for such a webhook. */
  signingSecret?: string
  look: Look
  checkedAt: number
  problem?: string
  /** How many turns in a row have failed. */
  failures: number
  /** While it fails: when its depositor is to be told, or `NEVER` once it has been. */
  warnAt?: number
  /** When a webhook last told of a sign-up. */
  wokenAt?: number
  /** No turn starts before this time, because one is running or the tool has asked for a break. */
  notBefore?: number
  isEnding?: boolean
}

export const sourceRef = items<SourceRecord>('webhooks', 'source')
/** By campaign. */
export const campaignSourcesRef = items<CampaignSources>('webhooks', 'sources')
export const activityRef = items<Activity>('webhooks', 'activity')

export const connectionItems = items<ConnectionRecord>('webhooks', 'connection')
export const connectionRef = (source: string, list: string): Ref<ConnectionRecord> => connectionItems(source, list)

export async function connectionOf(
  store: Store,
  { id, list }: SourceRecord,
): Promise<Stored<ConnectionRecord> | undefined> {
  const connection = list ? await store.get(connectionRef(id, list)) : undefined
  return connection?.isEnding ? undefined : connection
}

export const idOfToken = (token: string): string => toId(sha256(token))

export async function findSource(from: Store | Reader, id: string): Promise<Stored<SourceRecord>> {
  const source = await from.get(sourceRef(id))
  if (!source) throw new Refusal('source_not_found', 'There is no such source.')
  return source
}

/** Mailchimp cannot be told a secret, and its older webhooks sign nothing. */
export const secretOf = (
  { kind, secret, givenSecret }: SourceRecord,
  connection?: ConnectionRecord,
): string | undefined => connection?.signingSecret ?? givenSecret ?? (kind === 'mailchimp' ? undefined : secret)
