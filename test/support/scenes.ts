import { signerOf } from '../../lib/layer/platform/keys/kms.js'
import { Rig } from './rig.js'
import { campaignEvents, campaignOracleOf, HOUR, idOf, newId, requests, sideOf } from './wire.js'

/** A depositor with a token of 1,000 units, 500 of them staked, and an emitter. Both have fee units. */
export const stakedScene = (settings = {}) =>
  Rig.scene(settings, async rig => {
    const [depositor, emitter] = [await rig.party(), await rig.party()]
    const buy = await rig.settle(depositor, requests.buy(depositor, 1000))
    return { depositor, emitter, buy, stake: await rig.staked(depositor, 500, buy), metadata: await rig.metadata() }
  })

export const rpcAnswer = result => Response.json({ result: { status: 'success', ...result } })
export const rpcError = error => Response.json({ result: { status: 'error', error } })

/** Servers say that they took each blob, and none reaches the ledger. */
export const dropSubmits = method => method === 'submit' && rpcAnswer({ engine_result: 'tesSUCCESS' })

export const refundsOf = async (rig, party) => (await rig.history(party)).filter(({ type }) => type === 'refund')

/** The payout of a consume that has just settled. */
export async function payoutOf(rig, party, units) {
  return (await rig.settle(party, requests.consume(party, units))).settlement.followUp
}

export const PRICES = 'opt-in=3,state::spending=1,opt-out=2,oblivion::ar=7'

/** A campaign with a stake of 5,000 from a token of 9,000, and an emitter with 3,000 fee units. */
export const campaignScene = (settings = {}) =>
  Rig.scene(settings, async rig => {
    const [depositor, emitter, campaign] = [await rig.party(), await rig.party({ fees: 3000 }), newId()]
    const buy = await rig.settle(depositor, requests.buy(depositor, 9000, PRICES))
    const stake = await rig.settle(
      depositor,
      requests.stake(depositor, buy, 5000, campaignOracleOf(rig.clientId, campaign)),
    )
    const eventsOf = (consents, uses, from = rig.clock.time - HOUR) =>
      campaignEvents(campaign, emitter, consents, uses, from)
    return { depositor, emitter, campaign, buy, stake, eventsOf, metadata: await rig.metadata() }
  })

/** Gives a changed transaction its new ID and the broker's signature, as a dishonest broker could. */
export async function signAsBroker(rig, transaction) {
  transaction.transactionId = idOf(transaction)
  const signer = await signerOf(rig.runtime, 'offer')
  const side = sideOf(transaction.type) === 'input' ? 'output' : 'input'
  transaction.contract.signatures[side] = await signer.sign(Buffer.from(`53415000${transaction.transactionId}`, 'hex'))
  return transaction
}
