import type { Invitation, InvitationRequest } from '../../../../schemas/customers.js'
import { LIMITS } from '../../../../schemas/values.js'
import { nameOf } from '../../access/accounts/customers.js'
import type { Signed } from '../../books/records/last-requests.js'
import { lookUpReference } from '../../money/transactions/references.js'
import { randomId, type Runtime } from '../../platform/runtime/runtime.js'
import { items, type Stored } from '../../platform/store/items.js'
import { Reader } from '../../platform/store/reader.js'
import { storeOf } from '../../platform/store/store.js'
import { absentOr, atMost, insert, orRefuse, update, type Write } from '../../platform/store/writes.js'
import { Refusal } from '../../protocol/refusal.js'
import { DAY } from '../../protocol/time.js'
import { readCampaign } from '../consents/summary.js'
import { campaignClosed, findOwnTerms, findTerms, isClosedAt } from '../terms/find.js'

export interface InvitationRecord {
  createdAt: number
  /** An invitation without a campaign comes from the operator. */
  campaign?: string
  /** The address that has used it. */
  usedBy?: string
}

export const invitationRef = items<InvitationRecord>('books', 'invitation')
const countRef = items<{ count?: bigint }>('books', 'invitation')

const LIFETIME = 14 * DAY
const NOTICE =
  'The depositor can report this campaign’s events itself, and could leave some out. You see each event that it reports for you, and the share that was not paid.'

/** An unknown, a used and an expired invitation all get the same answer. */
export function requireUsable(invitation: Stored<InvitationRecord> | undefined, now: number): Stored<InvitationRecord> {
  if (!invitation || invitation.usedBy || now > invitation.createdAt + LIFETIME)
    throw new Refusal('invitation_not_found', 'That invitation is used, unknown or over 14 days old.')
  return invitation
}

export async function inviteCustomer(runtime: Runtime): Promise<string> {
  const invitation = randomId(runtime)
  await storeOf(runtime).write(insert(invitationRef(invitation), { createdAt: runtime.now() }))
  return invitation
}

function countOneMore(campaign: string): Write {
  const most = LIMITS.invitationsOfACampaign
  const tooMany = (): Refusal => new Refusal('too_many_invitations', `The campaign has made ${most} invitations.`)
  const hasRoom = orRefuse(absentOr(atMost('count', BigInt(most - 1))), tooMany)
  return update(countRef(`of#${campaign}`), { add: { count: 1n } }, hasRoom)
}

export function inviteEmitter(runtime: Runtime, signed: Signed, request: InvitationRequest): Promise<string> {
  const store = storeOf(runtime)
  return store.untilUncontested(async () => {
    const [campaign, reference] = await Promise.all([
      findOwnTerms(store, request.campaign, signed),
      lookUpReference(store, signed.address, request),
    ])
    if (reference.madeId) {
      // The reference can show before its invitation does, which must work as soon as it is handed out.
      await store.current(invitationRef(reference.madeId))
      return reference.madeId
    }
    if (isClosedAt(campaign, runtime.now())) throw campaignClosed()
    const invitation = randomId(runtime)
    await store.write(
      reference.use(invitation),
      insert(invitationRef(invitation), { createdAt: runtime.now(), campaign: campaign.id }),
      countOneMore(campaign.id),
    )
    return invitation
  })
}

export async function readInvitation(runtime: Runtime, id: string, brokerHost: string): Promise<Invitation> {
  const reader = new Reader(storeOf(runtime))
  const { createdAt, campaign } = requireUsable(await reader.get(invitationRef(id)), runtime.now())
  const expiresAt = createdAt + LIFETIME
  if (!campaign) return { role: 'depositor', invitedBy: brokerHost, expiresAt }
  const [{ depositor }, { terms }] = await Promise.all([findTerms(reader, campaign), readCampaign(runtime, campaign)])
  const invitedBy = (await nameOf(reader, depositor)) ?? depositor
  return { role: 'emitter', invitedBy, expiresAt, campaign, terms, notice: NOTICE }
}
