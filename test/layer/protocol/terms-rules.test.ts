import fc from 'fast-check'
import { expect, test } from 'vitest'
import { awardFees, splitAwardFee } from '../../../lib/layer/protocol/claims.js'
import { hasRunLow, isWithdrawnInHold, mostRejected, reasonNotToPay } from '../../../lib/layer/protocol/decision.js'
import { always, IS_WORSE, isAdmitted, since, valueAt, withValue } from '../../../lib/layer/protocol/term-changes.js'

const PAYABLE = {
  price: 10n,
  date: 5,
  startsAt: 5,
  state: 'open',
  isAdmitted: true,
  isRepeat: false,
  lacksOptIn: false,
  rooms: [10n, 10n],
  available: 10n,
}
const FLAWS = [
  ['no_price', { price: undefined }],
  ['before_start', { date: 4 }],
  ['campaign_paused', { state: 'paused' }],
  ['campaign_closed', { state: 'closed' }],
  ['not_approved', { isAdmitted: false }],
  ['repeat', { isRepeat: true }],
  ['no_opt_in', { lacksOptIn: true }],
  ['over_cap', { rooms: [10n, 9n] }],
  ['no_budget', { available: 9n }],
]

test('an event that just fits is reserved', () => expect(reasonNotToPay(PAYABLE)).toBeUndefined())

test.each(FLAWS)('%s applies alone, and before every later reason', (reason, flaw) => {
  const later = FLAWS.slice(FLAWS.findIndex(([other]) => other === reason)).map(([, other]) => other)
  expect([reasonNotToPay({ ...PAYABLE, ...flaw }), reasonNotToPay(Object.assign({}, PAYABLE, ...later, flaw))]).toEqual(
    [reason, reason],
  )
})

test.each([
  [[], 60, false],
  [[999], 60, false],
  [[1000], 60, true],
  [[5, 61_000], 60, true],
  [[61_001], 60, false],
  [[1000], 0, false],
])('opt-outs at %j, with a hold of %i s after an opt-in at 1000, withdraw it: %s', (optOuts, hold, expected) =>
  expect(isWithdrawnInHold(1000, optOuts, hold)).toBe(expected),
)

test.each([
  [0n, 10, 0n],
  [1n, 10, 1n],
  [10n, 10, 1n],
  [11n, 10, 2n],
  [7n, 0, 0n],
  [7n, 100, 7n],
])('of %i events, %i%% allows %i rejections', (events, percent, most) =>
  expect(mostRejected(events, percent)).toBe(most),
)

test.each([
  [200n, 101n, 5n, false],
  [101n, 100n, 5n, true],
  [100n, 50n, 5n, false],
  [600n, 300n, 300n, false],
  [600n, 299n, 300n, true],
])('of 1000, going from %i to %i with events from %i up is news: %s', (before, after, cheapest, expected) =>
  expect(hasRunLow({ before, after, whole: 1000n }, cheapest)).toBe(expected),
)

// Each case asks for its values a second apart, from 1000 on, with a notice of 10 s.
test.each([
  ['state', 'open', ['paused'], 'open@0 paused@11000'],
  ['state', 'paused', ['open'], 'paused@0 open@1000'],
  ['state', 'paused', ['closed'], 'paused@0 closed@11000'],
  ['state', 'open', ['paused', 'paused'], 'open@0 paused@11000'],
  ['state', 'open', ['paused', 'closed'], 'open@0 closed@12000'],
  ['state', 'open', ['closed', 'open'], 'open@0'],
  ['emitters', 'anyone', ['approved'], 'anyone@0 approved@11000'],
  ['emitters', 'approved', ['anyone', 'approved'], 'approved@0 anyone@1000 approved@12000'],
  ['monthlyCap', null, ['100'], 'null@0 100@11000'],
  ['monthlyCap', '100', [null], '100@0 null@1000'],
  ['monthlyCap', '100', ['99'], '100@0 99@11000'],
  ['emitterCap', '99', ['100'], '99@0 100@1000'],
  ['emitterCap', '100', ['10', '50'], '100@0 50@12000'],
  ['emitterCap', '100', ['10', '200'], '100@0 200@2000'],
])('%s, from %s, asked to be %j, is %s', (field, first, values, expected) => {
  const schedule = values.reduce(
    (before, value, index) => withValue(before, value, { now: 1000 * (index + 1), noticeSeconds: 10 }, IS_WORSE[field]),
    always(first),
  )
  expect(schedule.map(({ value, from }) => `${value}@${from}`).join(' ')).toBe(expected)
})

test('a value holds from its very time, and older ones can be dropped', () => {
  const schedule = [...always('a'), { value: 'b', from: 10 }, { value: 'c', from: 20 }]
  expect([9, 10, 20].map(time => valueAt(schedule, time))).toEqual(['a', 'b', 'c'])
  expect(since(schedule, 10)).toEqual([...always('b'), { value: 'c', from: 20 }])
})

test.each([
  ['approved', [true, false, false]],
  ['anyone', [true, true, false]],
])('under %s, an approved, an unlisted and a removed emitter are paid: %j', (emitters, expected) =>
  expect(['approved', 'unlisted', 'removed'].map(approval => isAdmitted(emitters, approval))).toEqual(expected),
)

test('an award’s fee is split as it was made, and no other fee is', () => {
  const number = fc.integer({ min: 1, max: 30 })
  const property = fc.property(fc.array(number, { minLength: 7, maxLength: 7 }), ([a, b, c, x, y, z, feeEach]) => {
    const [formula, counts] = [
      `opt-in=${a},state::spending=${b},opt-out=${c}`,
      { 'opt-in': x, 'state::spending': y, 'opt-out': z },
    ]
    const total = x * Math.min(a, feeEach) + y * Math.min(b, feeEach) + z * Math.min(c, feeEach)
    expect(splitAwardFee(formula, counts, BigInt(total))).toEqual(awardFees(formula, counts, BigInt(feeEach)))
    expect(splitAwardFee(formula, counts, BigInt(x * a + y * b + z * c + 1))).toBeUndefined()
  })
  fc.assert(property, { seed: 25, numRuns: 200 })
  expect(splitAwardFee('opt-in=9', { 'opt-in': 2 }, 3n)).toBeUndefined()
})
