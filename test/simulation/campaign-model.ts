// What must be true of a campaign's events, from what was uploaded and what was offered.
import { rootOf } from '../support/wire.js'
import { CAMPAIGN_PRICES } from './campaigns.js'

/** Each event's claim. No event has two, and each claim is what its list adds up to. */
function claimsByEvent(model, claims) {
  const { campaign, parties, node } = model.workload
  const paidBy = new Map()
  for (const { transactionId, contract, coins } of claims) {
    const events = model.lists.get(transactionId).map(({ reference }) => campaign.events.get(reference))
    const { accountId } = [...parties, node].find(({ publicKey }) => publicKey === contract.output)
    const price = events.reduce((sum, { event }) => sum + CAMPAIGN_PRICES[event], 0)
    model.expect(`root of ${transactionId}`, contract.events.root, rootOf(events.map(({ reference }) => reference)))
    model.expect(`units of ${transactionId}`, Number(coins.units), price)
    for (const { reference, emitter } of events) {
      model.expect(`emitter of ${reference}`, emitter, accountId)
      model.expect(`earlier claim of ${reference}`, paidBy.get(reference), undefined)
      paidBy.set(reference, transactionId)
    }
  }
  return paidBy
}

/** Every recorded event is paid once, void by request, or still offered to its emitter. */
export async function checkCampaign(model, claims) {
  const { campaign, parties, node } = model.workload
  const paidBy = claimsByEvent(model, claims)
  for (const reference of campaign.voided)
    model.expect(`claim of the void ${reference}`, paidBy.get(reference), undefined)

  const statuses = await model.getAll('/consents/events?references=', [...campaign.recorded])
  model.expect('events that the broker knows', statuses.length, campaign.recorded.size)
  for (const { reference, status, paidBy: claim } of statuses) {
    const expected = paidBy.has(reference) ? 'paid' : campaign.voided.has(reference) ? 'void' : 'unpaid'
    model.expect(`event ${reference}`, `${status} ${claim}`, `${expected} ${paidBy.get(reference)}`)
  }
  for (const { accountId, publicKey } of [...parties, node]) {
    const unpaid = statuses.filter(
      ({ reference, status }) => status === 'unpaid' && campaign.events.get(reference).emitter === accountId,
    )
    const { campaigns } = await model.get(`/claimable?publicKey=${publicKey}`)
    model.expect(`events that wait for ${publicKey}`, campaigns[0]?.count ?? 0, unpaid.length)
  }
}
