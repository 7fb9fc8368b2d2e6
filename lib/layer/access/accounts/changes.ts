import type { Account, AccountChange } from '../../../../schemas/resources.js'
import type { Runtime } from '../../platform/runtime/runtime.js'
import { DEQUEUED, type Stored } from '../../platform/store/items.js'
import { storeOf } from '../../platform/store/store.js'
import { unchanged, update, type Write } from '../../platform/store/writes.js'
import { invalidField, Refusal } from '../../protocol/refusal.js'
import { DAY } from '../../protocol/time.js'
import { clientRef, type Client } from '../clients/authenticate.js'
import { CUSTOMERS_OWNER } from './customers.js'
import { erasingRecipient } from './recipients.js'
import { accountKey, accountRef, newAlias, requireLive, type AccountRecord } from './records.js'

type Current = Stored<AccountRecord> | undefined

const notOrigin = (): Refusal =>
  new Refusal('not_origin', 'This account was made on another server, and only that one may change it.')

function serialize(account: Account): string {
  const hasContent = (part: object = {}): boolean => Object.values(part).some(value => String(value).trim() !== '')
  if (hasContent(account.info.corporate) === hasContent(account.info.individual)) {
    throw invalidField('info', 'must have content in exactly one of corporate and individual')
  }
  return JSON.stringify(account)
}

function replacement(runtime: Runtime, current: Current, next: AccountRecord): Write {
  const cleared = { ...DEQUEUED, pendingPeers: undefined, failures: undefined, isInConflict: undefined }
  const { account, email = current?.email } = next
  const alias = (current?.account && current.alias) || newAlias(runtime)
  const personal = {
    account,
    alias: account && alias,
    email: account && email,
    bank: account ? current?.bank : undefined,
  }
  return update(accountRef(next.key), { set: { ...cleared, ...next, ...personal } }, unchanged(current))
}

/** Writes what `decide` makes of the stored record, unless that is nothing. */
function change(
  runtime: Runtime,
  key: string,
  decide: (current: Current) => Promise<AccountRecord | undefined> | AccountRecord | undefined,
): Promise<AccountRecord | undefined> {
  const store = storeOf(runtime)
  return store.untilUncontested(async () => {
    const current = await store.get(accountRef(key))
    const next = await decide(current)
    if (!next) return undefined
    const isCustomersErasure = next.owner === CUSTOMERS_OWNER && !next.account
    await store.write(replacement(runtime, current, next), ...(isCustomersErasure ? [erasingRecipient(key)] : []))
    return next
  })
}

/** A change at the origin. The same write notes the peers that must hear of it. */
function nextVersion(runtime: Runtime, key: string, current: Current, owner: string, account?: string): AccountRecord {
  const pendingPeers = runtime.settings.peerUrls
  const outbox = pendingPeers.length > 0 && { pendingPeers, queue: 'spread' as const, due: runtime.now() }

  const version = Math.max((current?.version ?? 0) + 1, runtime.now())
  return { key, owner, isReplica: false, version, account, ...outbox }
}

/** A change at the origin that is part of a larger write. Without `content`, an erasure. */
export function accountChange(
  runtime: Runtime,
  { accountId, owner }: { accountId: string; owner: string },
  current: Current,
  content?: { account: Account; email?: string },
): { record: AccountRecord; write: Write } {
  const json = content && serialize(content.account)
  const record = { ...nextVersion(runtime, accountKey(accountId), current, owner, json), email: content?.email }
  return { record, write: replacement(runtime, current, record) }
}

/** Nothing if the ID is taken. An erased one stays its client's: a platform may still name it as an emitter. */
export function createAccount(runtime: Runtime, client: Client, account: Account): Promise<AccountRecord | undefined> {
  const key = accountKey(account.accountId)
  const json = serialize(account)
  return change(runtime, key, current =>
    current && (current.account || current.owner !== client.clientId)
      ? undefined
      : nextVersion(runtime, key, current, client.clientId, json),
  )
}

/** Without `account`, an erasure. */
export async function replaceAccount(
  runtime: Runtime,
  client: Client,
  accountId: string,
  account?: Account,
): Promise<AccountRecord> {
  const key = accountKey(accountId)
  const json = account && serialize(account)
  const replaced = await change(runtime, key, async current => {
    const { owner, isReplica, version } = requireLive(current, client)
    if (!isReplica) return nextVersion(runtime, key, current, owner, json)
    // A revoked peer can no longer deliver an erasure, so the operator must be able to.
    if (json || !(await storeOf(runtime).get(clientRef(owner)))?.revokedAt) throw notOrigin()
    return { key, owner, isReplica, version }
  })
  return replaced as AccountRecord
}

/** What a peer delivers goes no further, so there are no loops. */
export async function applyPeerChange(
  runtime: Runtime,
  peer: Client,
  { key, version, account }: AccountChange,
): Promise<void> {
  if (account && accountKey(account.accountId) !== key) throw invalidField('key', 'is not the hash of the account’s ID')
  // Versions are times. One far ahead would lock the ID against every later change.
  if (version > runtime.now() + DAY) throw invalidField('version', 'is more than a day ahead')
  const json = account && serialize(account)
  await change(runtime, key, current => {
    const isOrigin = current?.isReplica && current.owner === peer.clientId
    const isOutdated = current !== undefined && version <= current.version
    if (current && !isOrigin) throw notOrigin()
    return isOutdated ? undefined : { key, owner: peer.clientId, isReplica: true, version, account: json }
  })
}
