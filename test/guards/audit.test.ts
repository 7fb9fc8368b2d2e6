import { expect, test } from 'vitest'
import { refOf } from '../../lib/layer/store/items.js'
import { update } from '../../lib/layer/store/writes.js'
import { Rig } from '../support/rig.js'
import { newId, requests } from '../support/wire.js'

const scene = Rig.scene({}, async rig => {
  const party = await rig.party()
  const stake = await rig.staked(party, 100)
  const pay = await rig.settle(party, await rig.payRequest(stake, party))
  const consume = await rig.settle(party, requests.consume(party, 2))
  await rig.reaches(consume.settlement.followUp, 'settled')
  return { party, stake, pay, consume }
})

const entry =
  name =>
  values =>
  ({ id }) =>
    id === values[name].transactionId
const kind =
  name =>
  () =>
  ({ pk }) =>
    pk.startsWith(`${name}#`)
const settlementOfPay =
  ({ pay }) =>
  ({ members }) =>
    members?.includes(pay.transactionId)

test('sound books are clean', async () => {
  expect(await (await scene()).rig.findings()).toEqual([])
})

test.each([
  ['credit from nowhere', ['balance'], kind('payment-ref'), ({ credit }) => ({ credit: credit + 1n })],
  ['a wrong fee balance', ['balance'], kind('party'), ({ feeUnits }) => ({ feeUnits: feeUnits - 1n })],
  ['a refilled stake', ['balance'], entry('stake'), () => ({ remaining: 100n })],
  ['a wrong root', ['transaction'], entry('pay'), () => ({ root: newId() })],
  ['a payment that is not on the ledger', ['transaction'], entry('pay'), () => ({ hash: 'AB' })],
  ['a debt that no job has', ['balance', 'transaction'], entry('pay'), () => ({ status: 'pending' })],
  ['a success booked as failed', ['balance', 'transaction'], entry('consume'), () => ({ status: 'failed' })],
  ['a follow-up that is missing', ['link', 'link'], entry('consume'), () => ({ followUp: newId() })],
  ['an event whose pay is missing', ['link', 'link'], kind('event'), () => ({ paidBy: newId() })],
  [
    'a member of another settlement',
    ['settlement', 'outstanding_units'],
    entry('pay'),
    () => ({ submissionId: newId() }),
  ],
  [
    'a member that is listed twice',
    ['settlement', 'settlement', 'settlement'],
    settlementOfPay,
    ({ members }) => ({ members: [...members, ...members] }),
  ],
  [
    'a changed amount',
    ['transaction', 'settlement', 'outstanding_units'],
    entry('pay'),
    ({ transaction }) => ({ transaction: transaction.replace(/ 5 /, ' 6 ') }),
  ],
  ['an inflated deposit', ['balance', 'deposit', 'shortfall'], kind('deposit'), () => ({ drops: 10n ** 12n })],
])('the audit names %s', async (_name, kinds, find, damage) => {
  const { rig, ...values } = await scene()
  const item = (await rig.books()).find(find(values))
  await rig.store.write(update(refOf('books', item), { set: damage(item) }))
  expect(await rig.findings()).toEqual(kinds)
})
