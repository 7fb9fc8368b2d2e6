import type { Customer, CustomerChange } from '../../../../schemas/customers.js'
import { businessIn, withBusiness } from '../../access/accounts/business.js'
import { accountChange } from '../../access/accounts/changes.js'
import {
  accountOfCustomer,
  customerRef,
  CUSTOMERS_OWNER,
  findCustomer,
  fingerprintsWith,
  nameIn,
  nameOf,
  type CustomerRecord,
} from '../../access/accounts/customers.js'
import { erasingRecipient, recipientChange, recipientRef } from '../../access/accounts/recipients.js'
import { accountOf, type AccountRecord } from '../../access/accounts/records.js'
import { budgetRef, emitterRef } from '../../books/records/budgets.js'
import { ownCampaignsRef, termsRef } from '../../books/records/campaigns.js'
import { countingRef } from '../../books/records/counting.js'
import { inOrder, noRequestSince, type Signed } from '../../books/records/last-requests.js'
import { readPaymentRef } from '../../money/funding/payment-refs.js'
import type { Runtime } from '../../platform/runtime/runtime.js'
import type { Stored } from '../../platform/store/items.js'
import { Reader } from '../../platform/store/reader.js'
import { storeOf } from '../../platform/store/store.js'
import { update, type Write } from '../../platform/store/writes.js'
import { invalidField } from '../../protocol/refusal.js'
import { publicTerms } from '../consents/summary.js'
import { describeEmitter } from '../terms/emitters.js'
import { emailGiven, mailStateOf } from './confirmations.js'

function accountChangeOf(
  runtime: Runtime,
  { accountId, publicKey }: CustomerRecord,
  current: Stored<AccountRecord> | undefined,
  change: CustomerChange | undefined,
): ReturnType<typeof accountChange> {
  const owned = { accountId, owner: CUSTOMERS_OWNER }
  if (!change) return accountChange(runtime, owned, current)
  const { name = nameIn(current), email, business } = change
  if (!name) throw invalidField('name', 'is required after an erasure')
  const before = current?.account
    ? accountOf({ account: current.account })
    : { accountId, masterKey: publicKey, info: {} }
  const info = { ...before.info, individual: undefined, corporate: { ...before.info.corporate, name } }
  const account = { ...before, info }
  return accountChange(runtime, owned, current, {
    account: business ? withBusiness(account, business) : account,
    email,
  })
}

/** Fields that the change leaves out stay as they are. Without a `change`, the account is erased. */
export async function profileChange(
  runtime: Runtime,
  reader: Reader,
  customer: CustomerRecord,
  current: Stored<AccountRecord> | undefined,
  change: CustomerChange | undefined,
): Promise<{ record: AccountRecord; writes: Write[] }> {
  const { record, write } = accountChangeOf(runtime, customer, current, change)
  if (!change) return { record, writes: [write, erasingRecipient(record.key)] }
  const { email, notices } = change
  const recipient = await reader.get(recipientRef(record.key))
  const set = { ...(email && emailGiven(runtime, current, recipient, email)), ...(notices && { notices }) }
  const hasChanged = Object.keys(set).length > 0
  return {
    record,
    writes: [write, ...(hasChanged ? [recipientChange(record.key, recipient, runtime.now(), set)] : [])],
  }
}

/** Changes the account, or erases it if there is no `change`. Returns the new account. */
export function changeProfile(
  runtime: Runtime,
  signed: Signed,
  change?: CustomerChange,
): Promise<AccountRecord | undefined> {
  const store = storeOf(runtime)
  return store.untilUncontested(async () => {
    const reader = new Reader(store)
    const customer = await findCustomer(reader, signed.address)
    const latest = inOrder(customer, signed)
    const current = await accountOfCustomer(reader, customer)
    if (!latest) return current
    const { record, writes } = await profileChange(runtime, reader, customer, current, change)
    const set = { ...latest, fingerprints: fingerprintsWith(customer, current?.email, change?.email) }
    await store.write(...writes, update(customerRef(signed.address), { set }, noRequestSince(customer)))
    return record
  })
}

async function describeCampaign(
  reader: Reader,
  address: string,
  { campaign: id, code }: { campaign: string; code?: string },
  now: number,
): Promise<Customer['campaigns'][number]> {
  const [campaign, budget, counting, emitter] = await Promise.all([
    reader.getNamed(termsRef(id)),
    reader.get(budgetRef(id)),
    reader.get(countingRef(id)),
    code ? reader.get(emitterRef(id, address)) : undefined,
  ])
  const terms = publicTerms(campaign, budget, counting, now)
  const described = { campaign: id, name: terms.name, state: terms.state, terms }
  if (!code) return { ...described, role: 'depositor' }
  const invitedBy = (await nameOf(reader, campaign.depositor)) ?? campaign.depositor
  return { ...described, role: 'emitter', code, invitedBy, emitter: describeEmitter(campaign, address, emitter, now) }
}

export async function readCustomer(runtime: Runtime, address: string): Promise<Customer> {
  const reader = new Reader(storeOf(runtime))
  const [customer, own] = await Promise.all([findCustomer(reader, address), reader.get(ownCampaignsRef(address))])
  const { accountId, mayOpenCampaigns, joined } = customer
  const listed = [...(own?.ids ?? []).map(campaign => ({ campaign })), ...joined]
  const [account, funds, campaigns] = await Promise.all([
    accountOfCustomer(reader, customer),
    readPaymentRef(runtime, customer.paymentRef),
    Promise.all(listed.map(one => describeCampaign(reader, address, one, runtime.now()))),
  ])
  return {
    accountId,
    address,
    name: nameIn(account),
    email: account?.account && account.email,
    ...(await mailStateOf(runtime, reader, account)),
    business: businessIn(account),
    ...funds,
    mayOpenCampaigns,
    bankDetails: mayOpenCampaigns ? runtime.settings.bankDetails : undefined,
    campaigns,
  }
}
