import { Rig } from './rig.js'

export const XRP = 1_000_000

/** A party with XRP and a payment reference, and no credit. */
export const payerScene = () =>
  Rig.scene({}, async rig => ({ payer: await rig.party({ deposit: 0 }), metadata: await rig.metadata() }))

export const ledgerTime = (rig, ahead) => Math.floor((rig.clock.time + ahead) / 1000) - 946_684_800
export const sentOf = async (rig, type) => (await rig.sent()).filter(({ tx_json }) => tx_json.TransactionType === type)

/** Makes a check, a channel or an escrow for the broker, and returns its ID. */
export async function make({ rig, payer, metadata }, TransactionType, fields, from = payer) {
  const transaction = await rig.transact(from, {
    TransactionType,
    Destination: metadata.address,
    DestinationTag: payer.destinationTag,
    ...fields,
  })
  return rig.ledger('tx', { transaction }).meta.AffectedNodes.find(({ CreatedNode }) => CreatedNode).CreatedNode
    .LedgerIndex
}

/** The ledger transactions of that type that the broker has queued, whatever became of them. */
export const queuedOf = async (rig, type) =>
  (await rig.books()).filter(({ intent }) => intent?.TransactionType === type)
