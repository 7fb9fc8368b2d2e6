import { expect, test } from 'vitest'
import { accountRef } from '../../../lib/layer/access/accounts/records.js'
import { channelRef, checkRef, incomingRef } from '../../../lib/layer/books/records/funding.js'
import { restartMigrations } from '../../../lib/layer/books/records/migrations.js'
import { entryRef, noticeRef } from '../../../lib/layer/books/records/transactions.js'
import { endpointRef } from '../../../lib/layer/integrations/webhooks/records.js'
import { troubleItems } from '../../../lib/layer/platform/handlers/trouble.js'
import { insert } from '../../../lib/layer/platform/store/writes.js'
import { stakedScene } from '../../support/scenes.js'
import { HOUR, newId } from '../../support/wire.js'

const scene = stakedScene()
const MINUTE = 60_000
const behind = async rig => (rig.advanceClock(3000), (await rig.http('GET', '/health')).body.info.jobs_behind)

test.each([
  ['collect', checkRef, 'checks'],
  ['collect', channelRef, 'channels'],
  ['expire-stakes', entryRef, 'stakes'],
  ['expire-stakes', incomingRef, 'strays'],
  ['deliver-webhooks', endpointRef, 'deliveries'],
  ['notify-depositary', noticeRef, 'depositary'],
  ['spread-accounts', accountRef, 'spread'],
  ['roll-up', troubleItems('roll-up'), 'trouble#roll-up'],
])('health names %s once its work has been due for 15 minutes (%#)', async (job, kind, queue) => {
  const { rig } = await scene({ peerUrls: ['https://peer.test'], depositaryUrl: 'https://depositary.test' })
  await rig.store.write(insert(kind(newId()), { queue, due: rig.clock.time }))
  rig.advanceClock(14 * MINUTE)
  const early = await behind(rig)
  rig.advanceClock(MINUTE)
  expect([early, await behind(rig)]).toEqual([undefined, job])
})

test('health names the audits and the migrations when they have stopped', async () => {
  const { rig } = await scene()
  rig.closeLedger(1001)
  await rig.run('watch-deposits')
  await rig.store.write(...restartMigrations(rig.clock.time))
  const seen = [await behind(rig)]
  await rig.run('audit')
  rig.advanceClock(HOUR)
  seen.push(await behind(rig))
  for (const job of ['routine-audit', 'migrate']) await rig.run(job)
  seen.push(await behind(rig))
  rig.advanceClock(10 * 24 * HOUR)
  expect([...seen, await behind(rig)]).toEqual([
    'routine-audit',
    'routine-audit, migrate',
    undefined,
    expect.stringContaining(', audit'),
  ])
})

test.each(['auto-buy', 'auto-claim'])(
  'health names %s once it has failed for 15 minutes, until it works again',
  async job => {
    const node = await (await scene()).rig.node()
    node.meddle = url => !/\/(metadata|health)/.test(url) && new Response(null, { status: 502 })
    const seen = []
    for (const wait of [0, 14 * MINUTE, MINUTE]) {
      node.advanceClock(wait)
      await node.run(job)
      seen.push(await behind(node))
    }
    node.meddle = undefined
    await node.run(job)
    expect([...seen, await behind(node)]).toEqual([undefined, undefined, job, undefined])
  },
)
