import { expect, test } from 'vitest'
import xrpl from 'xrpl'
import { payerScene } from '../support/funding.js'
import { dropSubmits } from '../support/scenes.js'

const scene = payerScene()

/** The client library with a ledger that closes whenever it looks for a transaction. */
async function start(options) {
  const { rig, payer } = await scene()
  rig.interfere = method => void (method === 'tx' && rig.closeLedger())
  const client = await rig.client({ ledgerUrl: await rig.serveLedger(), ...options })
  return {
    rig,
    payer,
    client,
    deposit: (from = payer) => client.deposit(from, { paymentRef: payer.paymentRef, drops: 5_000_000 }),
  }
}

test('a deposit is awaited until the ledger has it, and paid once', async () => {
  const { rig, payer, deposit } = await start()
  await deposit()
  await rig.tick()
  expect(await rig.credit(payer)).toBe('5000000')
})

test('a deposit is called expired once no ledger can take it', async () => {
  const { rig, deposit } = await start()
  rig.interfere = method => (method === 'submit' && rig.closeLedger(21), dropSubmits(method))
  await expect(deposit()).rejects.toMatchObject({ name: 'LedgerError', result: 'expired' })
})

test('nothing is signed above the fee limit, for an address that does not exist, or to opt in again', async () => {
  const { rig, payer, client, deposit } = await start({ maxLedgerFee: 9 })
  await expect(deposit()).rejects.toThrow('above maxLedgerFee')
  await expect(deposit(xrpl.Wallet.generate())).rejects.toThrow('does not exist on the ledger')
  await client.optIn(payer)
  expect(rig.ledgerCalls).not.toContain('submit')
})
