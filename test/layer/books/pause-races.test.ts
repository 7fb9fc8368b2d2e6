import { sumBy } from 'es-toolkit'
import { expect, test } from 'vitest'
import { interruptionsIn, pauseRef } from '../../../lib/layer/books/brake/pause.js'
import { Rig } from '../../support/rig.js'
import { HOUR } from '../../support/wire.js'

const scene = Rig.scene({}, () => ({}))

async function start() {
  const { rig } = await scene()
  const set = paused => rig.ok(rig.admin('POST', '/admin/pause', { paused }))
  const pausedFor = async () =>
    sumBy(interruptionsIn(await rig.store.get(pauseRef), rig.clock.time), ({ from, to }) => to - from)
  return { rig, set, pausedFor }
}

test('a pause that meets a resume does not count the same time twice', async () => {
  const { rig, set, pausedFor } = await start()
  await set(true)
  rig.advanceClock(HOUR)
  rig.before('admin-pause', () => set(false))
  await set(true)
  expect(Math.round((await pausedFor()) / HOUR)).toBe(1)
})

test('a resume that meets a pause loses none of its time', async () => {
  const { rig, set, pausedFor } = await start()
  rig.before('admin-pause', () => set(true).then(() => rig.advanceClock(HOUR)))
  await set(false)
  expect(Math.round((await pausedFor()) / HOUR)).toBe(1)
})
