import type { TermsRequest } from '../../../schemas/terms.js'
import { UntrustedAnswerError } from '../../client/errors.js'
import type { PayoutOrder } from '../../client/terms.js'
import { isDefinite } from '../../client/transport.js'
import { isSameJson, toId } from '../../layer/protocol/bytes.js'
import { Mistake } from './problems.js'
import type { Session } from './session.js'

// An order is written down with its reference before it is sent, and stays until its outcome is known. So a reload, or
// another try after a lost answer, sends that very order, and the broker acts on it once.

type Order =
  | { kind: 'open'; terms: Omit<TermsRequest, 'campaign'> }
  | { kind: 'fund'; campaign: string; units: string }
  | { kind: 'payout'; payout: Omit<PayoutOrder, 'reference'> & { drops: string } }

interface Placed {
  order: Order
  /** For a new campaign, it is the ID. */
  reference: string
}

type Sender = Pick<Session, 'client' | 'party'>

export const randomId = (): string => toId(crypto.getRandomValues(new Uint8Array(32)))

const slotOf = ({ party }: Sender): string => `saaap order ${party.publicKey}`
const unfinished = (sender: Sender): Placed | null =>
  JSON.parse(sessionStorage.getItem(slotOf(sender)) ?? 'null') as Placed | null

function request({ client, party }: Sender, { order, reference }: Placed): Promise<unknown> {
  if (order.kind === 'open') return client.setTerms(party, { ...order.terms, campaign: reference })
  if (order.kind === 'payout') return client.payout(party, { ...order.payout, reference })
  return client.fundBudget(party, { campaign: order.campaign, units: order.units, reference })
}

async function send(sender: Sender, placed: Placed): Promise<void> {
  sessionStorage.setItem(slotOf(sender), JSON.stringify(placed))
  try {
    await request(sender, placed)
  } catch (error) {
    if (isDefinite(error) || error instanceof UntrustedAnswerError) sessionStorage.removeItem(slotOf(sender))
    throw error
  }
  sessionStorage.removeItem(slotOf(sender))
}

/** Returns its reference. An earlier order whose outcome is unknown is finished in its place. */
export async function place(sender: Sender, order: Order): Promise<string> {
  const placed = unfinished(sender) ?? { order, reference: randomId() }
  await send(sender, placed)
  if (!isSameJson(placed.order, order))
    throw new Mistake(
      'Your earlier request has now gone through, and this one was not sent. Check the amounts, and repeat it if you still want it.',
    )
  return placed.reference
}

/** Finishes the order that a reload has cut off. False if there was none. */
export async function resume(sender: Sender): Promise<boolean> {
  const placed = unfinished(sender)
  if (placed) await send(sender, placed)
  return placed !== null
}
