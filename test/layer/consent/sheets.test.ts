import { sortBy } from 'es-toolkit'
import { expect, test } from 'vitest'
import { pack, unpack } from '../../../lib/layer/consent/sheets/lines.js'
import { refOf } from '../../../lib/layer/platform/store/items.js'
import { update } from '../../../lib/layer/platform/store/writes.js'
import { DAY, manyEmitters, Shop, termsScene } from '../../support/terms.js'
import { HOUR, newId } from '../../support/wire.js'

const scene = termsScene()
const HELD = { holdSeconds: 3600 }
const ofKind = async (rig, kind) =>
  sortBy(
    (await rig.books()).filter(({ pk }) => pk.startsWith(`${kind}#`)),
    ['sk'],
  )
const sizesOfSheets = async rig => (await ofKind(rig, 'sheet')).map(sheet => unpack(sheet).lines.length)
const usesOf = (shop, optIn, count) => Array.from({ length: count }, () => shop.after(optIn, 'state::spending'))

test('lines read back as they were packed', () => {
  const fates = [{}, { state: 'reserved' }, { state: 'rejected', rejection: 'reserved' }, { address: '' }]
  const lines = fates.map((fate, index) => ({
    reference: `00${newId().slice(2)}`,
    event: index ? 'opt-out' : 'opt-in',
    timestamp: [9, 1e12, 3, 3][index],
    address: 'rOne',
    intake: `position ${index % 2}`,
    ...fate,
  }))
  const previous = new Map([['rOne', 1_800_000_000_000_001]])
  expect(unpack(pack(lines, previous))).toEqual({ lines, previous })
})

test('a sheet takes the intakes of one minute, up to 1,000 lines, and every event is found in its own', async () => {
  const { rig, shop, site } = await scene(HELD, 10_000)
  const [first] = await shop.trickle(site, 1)
  const [second] = await shop.record(shop.event(site))
  const uses = await shop.record(...usesOf(shop, first, 1000))
  expect(new Set(await shop.fates([first, second, uses[0], uses[999]]))).toEqual(new Set(['reserved']))
  const sizes = await sizesOfSheets(rig)
  expect([sizes.length, sizes[0], sizes[1] + sizes[2], sizes[1] <= 1000, await ofKind(rig, 'intake')]).toEqual([
    3,
    1,
    1001,
    true,
    [],
  ])
})

test('a depositor cannot fill a sheet with reasons until it takes no more voids', async () => {
  const { rig, shop, site } = await scene({ ...HELD, maxRejectedPercent: 50 }, 100_000)
  const events = await shop.record(...shop.optIns(site, 204))
  await rig.run('run-campaigns')
  for (const [index, event] of events.slice(0, 100).entries())
    expect(await shop.reject([event], `reason ${index}`)).toEqual(['rejected'])
  expect([await shop.reject([events[100]], 'another'), await shop.reject([events[100]], 'reason 7')]).toEqual([
    ['invalid_request'],
    ['rejected'],
  ])
})

test('a batch is decided though each of its 60 emitters reaches its cap, and though no opt-in is its person’s first', async () => {
  const { rig, shop, depositor } = await scene({ ...HELD, emitterCap: 100 }, 10_000)
  const [other, emitters] = [await new Shop(rig, depositor).open(HELD, 0), await manyEmitters(rig, 60)]
  const firsts = await other.record(...emitters.map(emitter => other.event(emitter)))
  const events = await shop.record(...firsts.map(first => shop.after(first, 'opt-in')))
  expect([new Set(await shop.fates(events)), await shop.budget(), await rig.findings()]).toEqual([
    new Set(['reserved']),
    [4000, 6000],
    [],
  ])
})

test('each campaign pays a person’s opt-in once, for ever, whichever had it first', async () => {
  const { rig, shop, site, blog, depositor } = await scene()
  const other = await new Shop(rig, depositor).open()
  const [optIn] = await shop.record(shop.event(site))
  const again = (where, event = 'opt-in') => where.decide(where.after(optIn, event, { emitter: blog.accountId }))
  expect([await again(other), await again(other, 'opt-out'), await again(shop, 'opt-out')].flat()).toEqual([
    'paid',
    'paid',
    'paid',
  ])
  rig.advanceClock(4000 * DAY)
  for (const where of [shop, other])
    expect([await again(where), await again(where, 'opt-out')].flat()).toEqual(['repeat', 'repeat'])
  expect((await ofKind(rig, 'once')).length).toBe(2)
})

test('a function that records cannot mark its own events as reserved', async () => {
  const { rig, shop, site } = await scene({ emitters: 'approved' })
  const events = await shop.record(shop.event(site))
  const [intake] = await ofKind(rig, 'intake')
  const set = pack(unpack(intake).lines.map(line => ({ ...line, state: 'reserved' })))
  await rig.storeAs('consent-batch').write(update(refOf('books', intake), { set }))
  expect([await shop.fates(events), await shop.budget()]).toEqual([['voided'], [1000, 0]])
})

test('a list that is read while its events are decided has each of them once', async () => {
  const { rig, shop, site, blog } = await scene(HELD, 10_000)
  const recorded = await shop.trickle(site, 2)
  await rig.run('run-campaigns')
  for (const emitter of [site, blog, site, site, blog, site, site])
    recorded.push(...(await shop.record(...usesOf(shop, { ...recorded[0], emitter: emitter.accountId }, 60))))
  const firstPages = [await shop.list('events'), await shop.list('events', site)]
  await shop.decide(shop.event(site))
  const listed = async (page, wallet) => [
    ...page.events.map(({ reference }) => reference),
    ...(page.cursor ? await listed(await shop.list('events', wallet, page.cursor), wallet) : []),
  ]
  const all = [await listed(firstPages[0]), await listed(firstPages[1], site)]
  const expected = [recorded, recorded.filter(({ emitter }) => emitter === site.accountId)]
  // One that was recorded after the first page may be there too.
  const known = new Set(recorded.map(({ reference }) => reference))
  expect(all.map(references => references.filter(reference => known.has(reference)).sort())).toEqual(
    expected.map(events => events.map(({ reference }) => reference).sort()),
  )
  expect(firstPages.map(({ events }) => events.length)).toEqual([120, 120])
})

test('a large sheet is listed in pages of 100, and the next page goes on into the sheet before it', async () => {
  const { rig, shop, site } = await scene(HELD, 10_000)
  const [first] = await shop.trickle(site, 1)
  const uses = await shop.record(...usesOf(shop, first, 230))
  await rig.run('run-campaigns')
  for (const wallet of [undefined, site]) {
    const pages = [await shop.list('events', wallet)]
    while (pages.at(-1).cursor) pages.push(await shop.list('events', wallet, pages.at(-1).cursor))
    const listed = pages.flatMap(({ events }) => events.map(({ reference }) => reference))
    expect([pages.map(({ events }) => events.length), listed.at(-1), listed.toSorted()]).toEqual([
      [100, 100, 31],
      first.reference,
      [first, ...uses].map(({ reference }) => reference).sort(),
    ])
  }
})

test('a void that comes between an award’s reads is not paid', async () => {
  const { rig, shop, site } = await scene(HELD)
  const events = await shop.record(...shop.optIns(site, 2))
  await rig.run('run-campaigns')
  rig.advanceClock(HOUR)
  const voiding = () => rig.ok(rig.admin('POST', '/consents/void', { references: [events[0].reference] }))
  rig.before('run-campaigns', voiding, /BatchGetItem.*consent#/s)
  expect([await shop.fates(events), await shop.budget(), await rig.findings()]).toEqual([
    ['voided', 'paid'],
    [900, 0],
    [],
  ])
})

test('a run for one shard decides that shard’s campaigns alone, and all shards together decide every one', async () => {
  const { rig, depositor, site } = await scene(HELD, 0)
  const shops = ['0000', '0001', 'fff2', 'abcf'].map(start =>
    Object.assign(new Shop(rig, depositor), { campaign: start + newId().slice(4) }),
  )
  const events = []
  for (const shop of shops) events.push(...(await (await shop.open(HELD)).record(shop.event(site))))
  const decided = []
  for (const shard of [0, 1, 2, 3]) {
    await rig.run('run-campaigns', { shard })
    decided.push((await shops[0].standings(events)).filter(fate => fate === 'reserved').length)
  }
  expect(decided).toEqual([1, 2, 3, 4])
})
