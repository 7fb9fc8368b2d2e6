import fc from 'fast-check'
import { expect, test } from 'vitest'
import { withNotice } from '../../../lib/layer/access/accounts/recipients.js'
import { nextMail, roomOf } from '../../../lib/layer/integrations/mail/rooms.js'
import { DAY } from '../../support/terms.js'
import { HOUR } from '../../support/wire.js'

/** Sends each mail as early as it may go. Returns the mails, and how long each notice has waited. */
function play(arrivals) {
  const [sent, waits] = [[], []]
  let [now, waiting] = [10 * DAY, []]
  const sendUntil = end => {
    for (let next; (next = nextMail(waiting, withinADayOf(sent, { time: now }), now)) && next.mail.time <= end;) {
      now = next.mail.time
      sent.push(next.mail)
      waits.push(...next.notices.map(notice => ({ room: roomOf(notice), wait: now - notice.time })))
      waiting = waiting.filter(notice => !next.notices.includes(notice))
    }
    now = end
  }
  for (const { gap, kind, campaign, shop } of arrivals) {
    sendUntil(now + gap)
    const about = kind === 'destination-changed' ? {} : { campaign: `${shop}${campaign}` }
    const change = kind === 'worse' ? { depositor: `shop ${shop}`, field: 'state' } : undefined
    waiting = withNotice(waiting, { kind, time: now, change, ...about })
  }
  sendUntil(Infinity)
  return { sent, waits }
}

const arrivalsOf = (...kinds) =>
  fc.array(
    fc.record({
      gap: fc.constantFrom(1, 1000, HOUR / 4, HOUR),
      kind: fc.constantFrom(...kinds),
      campaign: fc.nat(20),
      shop: fc.nat(8),
    }),
    { minLength: 150, maxLength: 250 },
  )
const withinADayOf = (sent, mail) => sent.filter(({ time }) => time <= mail.time && time > mail.time - DAY)
const OPTIONS = { seed: 7, numRuns: 10 }

test('no day has more than 20 mails, or two ordinary ones of a topic', () => {
  fc.assert(
    fc.property(arrivalsOf('worse', 'low', 'rejected', 'destination-changed'), arrivals => {
      const { sent } = play(arrivals)
      const days = sent.map(mail => withinADayOf(sent, mail))
      expect(Math.max(...days.map(day => day.length))).toBe(20)
      const topicsOf = day => day.filter(({ room }) => room === 'ordinary').map(({ topic }) => topic)
      expect(days.filter(day => new Set(topicsOf(day)).size < topicsOf(day).length)).toEqual([])
    }),
    OPTIONS,
  )
})

test('whatever others do, three of a customer’s own have room, and a change for the worse waits 12 hours at most', () => {
  fc.assert(
    fc.property(arrivalsOf('worse', 'low', 'rejected'), arrivals => {
      const { sent, waits } = play(arrivals)
      expect(Math.max(...sent.map(mail => withinADayOf(sent, mail).length))).toBeLessThanOrEqual(17)
      expect(waits.filter(({ room, wait }) => room === 'worse' && wait > 12 * HOUR)).toEqual([])
    }),
    OPTIONS,
  )
})

test('a flood of ordinary notices leaves six changes for the worse to go at once', () => {
  const flood = Array.from({ length: 30 }, (_, campaign) => ({ gap: 1, kind: 'low', campaign, shop: 0 }))
  const changes = Array.from({ length: 7 }, (_, shop) => ({ gap: 1, kind: 'worse', campaign: 0, shop }))
  const waits = play([...flood, ...changes]).waits.filter(({ room }) => room === 'worse')
  expect(waits.map(({ wait }) => wait > 0)).toEqual([...Array(6).fill(false), true])
})
