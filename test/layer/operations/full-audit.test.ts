import { expect, test } from 'vitest'
import { postingsOfCredit } from '../../../lib/layer/books/balances/effects.js'
import { post } from '../../../lib/layer/books/balances/postings.js'
import { readPause } from '../../../lib/layer/books/brake/pause.js'
import { openBooks } from '../../../lib/layer/books/records/books.js'
import { onceRef } from '../../../lib/layer/books/records/campaigns.js'
import { checkpointRef, depositRef } from '../../../lib/layer/books/records/funding.js'
import { sealRef } from '../../../lib/layer/books/records/seal.js'
import { audit, auditRef, continueAudit } from '../../../lib/layer/operations/audit/audit.js'
import { takeStep } from '../../../lib/layer/operations/audit/phases.js'
import { newRun } from '../../../lib/layer/operations/audit/run.js'
import { Sums } from '../../../lib/layer/operations/audit/sums.js'
import { SETTLED } from '../../../lib/layer/operations/audit/survey.js'
import { refOf } from '../../../lib/layer/platform/store/items.js'
import { fromExactJson } from '../../../lib/layer/platform/store/json.js'
import { insert, remove, update } from '../../../lib/layer/platform/store/writes.js'
import { Rig } from '../../support/rig.js'
import { HOUR, newId } from '../../support/wire.js'

const scene = Rig.scene({}, async rig => {
  const [depositor, emitter] = [await rig.party(), await rig.party()]
  await rig.settle(emitter, await rig.payRequest(await rig.staked(depositor, 500), emitter))
  // Two more pages to scan.
  await rig.store.writeEach(Array.from({ length: 2000 }, () => [insert(onceRef(newId(), {}), {})]))
  await rig.findings()
  return { depositor, emitter }
})
const MINUTE = 60_000
const scratchOf = async rig => (await rig.store.scan('reports')).filter(({ pk }) => pk.startsWith('sums#'))
const oneStep = async rig => continueAudit(await openBooks(rig.runtime), () => false)

async function stepwise(rig) {
  for (let steps = 1; ; steps++) {
    const report = await oneStep(rig)
    if (report) return { report, steps }
  }
}

test('an audit that stops after every step comes to the same report, and leaves nothing behind', async () => {
  const { rig, emitter } = await scene()
  await rig.store.write(
    ...post(postingsOfCredit({ paymentRef: emitter.paymentRef, drops: 5n })),
    insert(depositRef('A'), {
      hash: 'A',
      ledgerIndex: (await rig.store.get(checkpointRef)).ledgerIndex,
      drops: 7n,
      state: 'funding',
    }),
  )
  const abandoned = new Sums({ ...rig.runtime, now: () => 1 })
  abandoned.add('a', 'b', 1n)
  await abandoned.spill()
  const whole = await audit(await openBooks(rig.runtime))
  const { report, steps } = await stepwise(rig)
  expect(whole.discrepancies.map(({ kind, message }) => `${kind}: ${message}`)).toEqual([
    'balance: credit is 5 more than its transactions add up to',
    'deposit: the ledger delivered nothing; the books have 7',
  ])
  expect([report, steps > 64, await scratchOf(rig)]).toEqual([whole, true, []])
})

test('one job audits at a time, and the routine audit goes on pausing meanwhile', async () => {
  const { rig, emitter } = await scene()
  await oneStep(rig)
  await rig.dies('audit', /Scan/)
  const scans = []
  const call = rig.aws.call.bind(rig.aws)
  rig.aws.call = (caller, target, body) => (target.endsWith('Scan') && scans.push(caller), call(caller, target, body))
  await rig.asThief({ TransactionType: 'Payment', Destination: emitter.address, Amount: '5000000' })
  await rig.tick()
  expect([await rig.run('audit'), (await rig.run('routine-audit')).discrepancies.length, scans]).toEqual([
    undefined,
    1,
    [],
  ])
  expect((await readPause(rig.store)).payouts).toBeDefined()

  rig.advanceClock(5 * MINUTE)
  await rig.run('routine-audit')
  expect([scans.length, (await rig.store.get(auditRef)).run]).toEqual([2, undefined])
})

test('a run that ends behind the routine audit forgets no foreign transaction, which would pause a second time', async () => {
  const { rig, emitter } = await scene()
  const steal = async () => {
    const hash = await rig.asThief({ TransactionType: 'Payment', Destination: emitter.address, Amount: '5000000' })
    await rig.tick()
    return hash
  }
  const named = async job => (await rig.run(job)).discrepancies.map(({ subject }) => subject)
  const earlier = await steal()
  await rig.dies('audit', /Scan/)
  const later = await steal()
  expect(await named('routine-audit')).toEqual([earlier, later])
  await rig.ok(rig.admin('POST', '/admin/pause', { paused: false }))
  // Any other finding that the run does not repeat is dropped.
  const { findings } = await rig.store.get(sealRef)
  const mended = { kind: 'balance', subject: 'mended', message: 'since' }
  await rig.store.write(update(sealRef, { set: { findings: [...findings, mended] } }))

  rig.advanceClock(5 * MINUTE)
  expect([await named('audit'), await named('routine-audit')]).toEqual([
    [earlier, later],
    [earlier, later],
  ])
  expect((await readPause(rig.store)).payouts).toBeUndefined()
})

test('a run that is not behind drops a foreign transaction that it does not find', async () => {
  const { rig } = await scene()
  const findings = [{ kind: 'unknown_transaction', subject: 'A', message: 'of an older release' }]
  await rig.store.write(update(sealRef, { set: { findings } }))
  expect((await rig.run('audit')).discrepancies).toEqual([])
})

test('a job that has lost its run to another stops', async () => {
  const { rig } = await scene()
  rig.before('audit', async () => (rig.advanceClock(6 * MINUTE), oneStep(rig)), /Scan/)
  expect([await rig.run('audit'), fromExactJson((await rig.store.get(auditRef)).run).phase]).toEqual([
    undefined,
    'books',
  ])
})

test.each([
  ['is three days old', rig => rig.advanceClock(72 * HOUR)],
  ['keeps failing', rig => rig.store.write(update(auditRef, { set: { tries: 12 } }))],
])('a run that %s starts anew', async (_name, spoil) => {
  const { rig } = await scene()
  await oneStep(rig)
  rig.advanceClock(1)
  await spoil(rig)
  await rig.run('audit')
  expect((await rig.store.get(sealRef)).fullAt).toBe(rig.clock.time)
})

test('a run whose sums are gone names nothing, and fails', async () => {
  const { rig } = await scene()
  for (let steps = 0; steps < 4; steps++) await oneStep(rig)
  await rig.store.writeEach((await scratchOf(rig)).map(item => [remove(refOf('reports', item))]))
  await expect(stepwise(rig)).rejects.toThrow('are gone')
})

test('of two jobs that start at once, only one audits', async () => {
  const { rig } = await scene()
  rig.before('audit', () => oneStep(rig))
  expect([await rig.run('audit'), fromExactJson((await rig.store.get(auditRef)).run).phase]).toEqual([
    undefined,
    'books',
  ])
})

async function runFrom(rig, fields) {
  const books = await openBooks(rig.runtime)
  const run = { ...(await newRun(books)), ...fields }
  const sums = new Sums(rig.runtime, run.spills)
  return { run, sums, step: () => takeStep(books, run, sums) }
}

test('it keeps the largest surpluses, and names a settlement that the ledger lacks', async () => {
  const { run, sums, step } = await runFrom((await scene()).rig, { phase: 'sums' })
  for (let surplus = 1n; surplus <= 301n; surplus++) sums.add(`party#${surplus}`, 'feeUnits', surplus)
  sums.add('HASH', SETTLED, 1n)
  await step()
  expect([run.suspects[0].surplus, run.suspects.at(-1).surplus, run.busyItems]).toEqual([301n, 2n, 1])
  expect(run.findings).toMatchObject([{ kind: 'transaction', subject: 'HASH' }])
})

test('a contradiction in an item that has changed meanwhile is no finding', async () => {
  const { rig, emitter } = await scene()
  const subject = `party#${emitter.address}`
  const seen = { suspects: [{ subject, surplus: 0n, revision: 0 }], contradictions: [{ kind: 'link', subject }] }
  const { run, step } = await runFrom(rig, { phase: 'recheck', ...seen })
  while (await step());
  expect([run.findings, run.busyItems]).toEqual([[], 1])
})

test('it holds no more than 50,000 sums in memory', async () => {
  const { run, sums, step } = await runFrom((await scene()).rig, { phase: 'done' })
  for (let index = 0; index <= 50_000; index++) sums.add(String(index), 'credit', 1n)
  await step()
  expect([sums.size, run.spills.length]).toEqual([0, 1])
})
