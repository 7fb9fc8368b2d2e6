import { readFileSync } from 'node:fs'
import { beforeAll, expect, test } from 'vitest'
import { surface } from './surface.js'

/** Each file has the lines that its release added. */
const released = [1, 2, 3].flatMap(number =>
  readFileSync(`test/fixtures/release-${number}/surface.txt`, 'utf8').trim().split('\n'),
)

let current
beforeAll(async () => {
  current = new Set(await surface())
})

const isDemand = line => line.startsWith('demands ')
/** These hold no state, and have moved to a nested stack. */
const isAlarm = line => / AWS::CloudWatch::(Alarm|Dashboard)$/.test(line)

test('every route, field, export, command, flag, prop and logical ID of a release remains', () => {
  expect(released.length).toBeGreaterThan(3000)
  expect(released.filter(line => !isDemand(line) && !isAlarm(line) && !current.has(line))).toEqual([])
})

test('nothing that a release had demands more of its caller', () => {
  const known = new Set(released.flatMap(line => [line, line.replace(/^(export|command) /, '')]))
  const ownerOf = line => line.replace(/^demands /, '').replace(/(\[\])?\.[^.]+$| (argument \d+|--\S+)$/, '')
  const existed = owner => known.has(owner) || released.some(line => line.startsWith(`${owner}.`))
  expect([...current].filter(line => isDemand(line) && !known.has(line) && existed(ownerOf(line)))).toEqual([])
})

test('the main stack has no function but the released ones', () => {
  expect([...current].filter(line => line.endsWith(' AWS::Lambda::Function') && !released.includes(line))).toEqual([])
})
