import type { JoinRequest } from '../../../../schemas/customers.js'
import {
  accountOfCustomer,
  customerRef,
  CUSTOMERS_OWNER,
  findCustomer,
  fingerprintsWith,
  type CustomerRecord,
} from '../../access/accounts/customers.js'
import { codeRef, emitterRef, type CampaignEmitterRecord } from '../../books/records/budgets.js'
import { paymentRefRef } from '../../books/records/funding.js'
import type { Signed } from '../../books/records/last-requests.js'
import { newPaymentRef } from '../../money/funding/payment-refs.js'
import type { Runtime } from '../../platform/runtime/runtime.js'
import { Reader } from '../../platform/store/reader.js'
import { storeOf, type Store } from '../../platform/store/store.js'
import { insert, unchanged, update, type Write } from '../../platform/store/writes.js'
import { addressOf } from '../../protocol/address.js'
import { newCode } from '../../protocol/codes.js'
import { invalidField, Refusal } from '../../protocol/refusal.js'
import { MINUTE } from '../../protocol/time.js'
import { approvalChange } from '../terms/emitters.js'
import { campaignClosed, findTerms, isClosedAt, withRoom } from '../terms/find.js'
import { invitationRef, requireUsable, type InvitationRecord } from './invitations.js'
import { profileChange } from './profile.js'

type Joiner = Pick<Signed, 'address' | 'publicKey'>

export function checkMasterKey({ address, publicKey }: Joiner): void {
  if (addressOf(publicKey) !== address)
    throw new Refusal('not_owner', 'Join with the address’s master key, which its payment reference is tied to.')
}

/** The operator's list of customers has the latest first. */
function newCustomer(runtime: Runtime, { address, publicKey }: Joiner): { customer: CustomerRecord; writes: Write[] } {
  checkMasterKey({ address, publicKey })
  const { record, writes } = newPaymentRef(runtime, CUSTOMERS_OWNER, publicKey)
  const customer: CustomerRecord = {
    address,
    publicKey,
    accountId: runtime.randomBytes(16).toString('hex'),
    paymentRef: record.paymentRef,
    mayOpenCampaigns: false,
    joined: [],
    queue: 'customers',
    due: -runtime.now(),
  }
  return { customer, writes: [...writes, insert(customerRef(address), customer)] }
}

/** Release 0.3.0 kept only the depositor's own time of a removal, which can be five minutes behind. */
const removedAt = (emitter: CampaignEmitterRecord): number => emitter.removedAt ?? (emitter.signedAt ?? 0) + 5 * MINUTE

async function joiningCampaign(
  runtime: Runtime,
  reader: Reader,
  { address, publicKey, joined }: CustomerRecord,
  id: string,
  invitedAt: number,
): Promise<Write[]> {
  const [campaign, emitter] = await Promise.all([findTerms(reader, id), reader.get(emitterRef(id, address))])
  const now = runtime.now()
  if (campaign.depositor === address) throw invalidField('invitation', 'is to your own campaign. Send it to an emitter')
  if (isClosedAt(campaign, now)) throw campaignClosed()
  if (emitter?.approval?.at(-1)?.value === 'removed' && removedAt(emitter) >= invitedAt)
    throw new Refusal('invitation_not_found', 'The depositor has removed this key since it made that invitation.')
  const writes = await approvalChange(storeOf(runtime), campaign, emitter, { address, approved: true }, now)
  if (emitter?.code) return writes
  const campaigns = joined.map(other => other.campaign)
  const kept = await withRoom(reader, campaigns, now)
  const code = newCode(runtime.randomBytes)
  return [
    ...writes,
    insert(codeRef(id, code), { publicKey }),
    update(emitterRef(id, address), { set: { code } }),
    update(customerRef(address), {
      set: { joined: [...joined.filter(other => kept.includes(other.campaign)), { campaign: id, code }] },
    }),
  ]
}

type Person = Omit<JoinRequest, 'invitation'>

/** A customer that has a name already keeps it. */
async function personChange(
  runtime: Runtime,
  reader: Reader,
  customer: CustomerRecord,
  person: Person,
): Promise<Write[]> {
  const account = await accountOfCustomer(reader, customer)
  const { termsUrl, privacyUrl } = runtime.settings
  const set = {
    fingerprints: fingerprintsWith(customer, account?.email, person.email),
    ...(person.acceptsTerms && { accepted: { time: runtime.now(), termsUrl, privacyUrl } }),
  }
  const { name, email } = person
  const profile = account?.account
    ? undefined
    : await profileChange(runtime, reader, customer, account, { name, email })
  return [update(customerRef(customer.address), { set }), ...(profile?.writes ?? [])]
}

/** All that an invitation does for the key that uses it. @param person Only a customer can do without. */
export async function joining(
  runtime: Runtime,
  reader: Reader,
  joiner: Joiner,
  person: Person | undefined,
  invitation: InvitationRecord,
): Promise<Write[]> {
  const ref = customerRef(joiner.address)
  const known = await reader.get(ref)
  const { customer, writes } = known
    ? { customer: known, writes: [update(ref, {}, unchanged(known))] }
    : newCustomer(runtime, joiner)
  return [
    ...writes,
    ...(person ? await personChange(runtime, reader, customer, person) : []),
    ...(invitation.campaign
      ? await joiningCampaign(runtime, reader, customer, invitation.campaign, invitation.createdAt)
      : [update(ref, { set: { mayOpenCampaigns: true } })]),
  ]
}

/** An invitation can show as used before the rest of that write does. This waits for what the answer is made of. */
async function untilJoinShows(store: Store, address: string, { campaign }: InvitationRecord): Promise<void> {
  const reader = new Reader(store, { isCurrent: true })
  const customer = await findCustomer(reader, address)
  await Promise.all([
    accountOfCustomer(reader, customer),
    reader.get(paymentRefRef(customer.paymentRef)),
    campaign && reader.get(emitterRef(campaign, address)),
  ])
}

/** Uses an invitation, in one write. */
export function join(runtime: Runtime, signed: Signed, request: JoinRequest): Promise<void> {
  const { address } = signed
  const store = storeOf(runtime)
  return store.untilUncontested(async () => {
    const reader = new Reader(store)
    const ref = invitationRef(request.invitation)
    const found = await reader.get(ref)
    if (found?.usedBy === address) return untilJoinShows(store, address, found)
    const invitation = requireUsable(found, runtime.now())
    await store.write(
      update(ref, { set: { usedBy: address } }, unchanged(invitation)),
      ...(await joining(runtime, reader, signed, request, invitation)),
    )
  })
}
