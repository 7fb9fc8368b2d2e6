// Every number that another party chooses, at 0 and at its largest.
import { expect, test } from 'vitest'
import { make } from '../../support/funding.js'
import { stakedScene } from '../../support/scenes.js'
import { changed, requests, voucherFor } from '../../support/wire.js'

const scene = stakedScene()
const [U32, SAFE, UNITS, DROPS] = [2 ** 32 - 1, Number.MAX_SAFE_INTEGER, '1000000000000000', '100000000000000000']
const ID = 'f'.repeat(64)

test.each([
  [{ units: '0' }, 'invalid_request'],
  [{ units: UNITS }, 'insufficient_credit'],
  [{ timestamp: 0 }, 'timestamp_out_of_range'],
  [{ timestamp: SAFE }, 'timestamp_out_of_range'],
  [{ deadline: 0 }, 'deadline_out_of_range'],
  [{ deadline: SAFE }, 'deadline_out_of_range'],
  [{ formula: 'opt-in=0' }, 'invalid_request'],
  [{ formula: `opt-in=${UNITS}` }, 200],
])('a buy with %j gets %s', async (fields, outcome) => {
  const { rig, depositor } = await scene()
  expect(await rig.outcome(rig.create(changed(requests.buy(depositor, 1), fields)))).toBe(outcome)
})

test.each([
  [{ LastLedgerSequence: 0 }, 'blob_out_of_range'],
  [{ LastLedgerSequence: U32 }, 'blob_out_of_range'],
  [{ Sequence: 0 }, 'invalid_blob'],
  [{ Sequence: U32 }, 'sequence_unreachable'],
  [{ Sequence: 0, TicketSequence: 0 }, 'sequence_unreachable'],
  [{ Sequence: 0, TicketSequence: U32 }, 'sequence_unreachable'],
])('a blob with %j gets %s', async (fields, outcome) => {
  const { rig, depositor } = await scene()
  expect(await rig.outcome(rig.send(await rig.sign(depositor, requests.consume(depositor, 1), fields)))).toBe(outcome)
})

test('a blob with the largest fee fails, and holds up no other', async () => {
  const { rig, depositor, emitter } = await scene()
  const stuck = await rig.accept(depositor, requests.consume(depositor, 1), { Fee: DROPS })
  await rig.settle(emitter, requests.buy(emitter, 1))
  rig.closeLedger(101)
  expect((await rig.reaches(stuck, 'failed')).settlement.reason).toBe('expired')
})

test('reads take any time and cursor that their schemas allow', async () => {
  const { rig, depositor } = await scene()
  const key = `publicKey=${depositor.publicKey}`
  const paths = [
    ...[0, SAFE].flatMap(time => [`/history?${key}&since=${time}`, `/history?${key}&until=${time}`]),
    ...['0', '9'.repeat(15)].map(time => `/history?${key}&cursor=${time}.${ID}`),
    ...['0', '9'.repeat(15)].map(time => `/claimable?${key}&cursor=${ID}_${time}.${ID}.${ID}`),
    `/quote?units=${UNITS}`,
  ]
  for (const path of paths) expect([path, (await rig.admin('GET', path)).status]).toEqual([path, 200])
})

test('the largest checks, escrows and channels, and the smallest, credit nothing that they do not bring', async () => {
  const { rig, depositor, metadata } = await scene()
  const [values, before] = [{ rig, payer: depositor, metadata }, BigInt(await rig.credit(depositor))]
  const channel = { Amount: '1', PublicKey: depositor.publicKey, SettleDelay: 86_400 }
  await make(values, 'CheckCreate', { SendMax: DROPS, Expiration: U32 })
  await make(values, 'CheckCreate', { SendMax: '1', DestinationTag: U32 })
  await make(values, 'CheckCreate', { SendMax: '1000000', Expiration: U32 })
  await make(values, 'EscrowCreate', { Amount: '1', FinishAfter: U32 })
  const id = await make(values, 'PaymentChannelCreate', { ...channel, CancelAfter: U32 })
  await rig.transact(depositor, { TransactionType: 'PaymentChannelFund', Channel: id, Amount: '1', Expiration: U32 })
  const present = drops =>
    rig.outcome(rig.http('POST', '/payment-refs/vouchers', { body: voucherFor(depositor, id, drops) }))
  expect([await present(0), await present(DROPS), await present(2)]).toEqual([
    'invalid_request',
    'channel_unusable',
    200,
  ])
  await rig.tick(4)
  expect([BigInt(await rig.credit(depositor)) - before, await rig.findings()]).toEqual([1_000_002n, []])
})
