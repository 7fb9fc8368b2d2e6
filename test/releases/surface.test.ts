import { readFileSync } from 'node:fs'
import { beforeAll, expect, test } from 'vitest'
import { surface } from './surface.js'

const released = readFileSync('test/fixtures/release-1/surface.txt', 'utf8').trim().split('\n')

let current
beforeAll(async () => {
  current = new Set(await surface())
})

const isDemand = line => line.startsWith('demands ')

test('every route, field, export, command, flag, prop and logical ID of the first release remains', () => {
  expect(released.length).toBeGreaterThan(3000)
  expect(released.filter(line => !isDemand(line) && !current.has(line))).toEqual([])
})

test('nothing that the first release had demands more of its caller', () => {
  const known = new Set(released.flatMap(line => [line, line.replace(/^(export|command) /, '')]))
  const ownerOf = line => line.replace(/^demands /, '').replace(/(\[\])?\.[^.]+$| (argument \d+|--\S+)$/, '')
  const existed = owner => known.has(owner) || released.some(line => line.startsWith(`${owner}.`))
  expect([...current].filter(line => isDemand(line) && !known.has(line) && existed(ownerOf(line)))).toEqual([])
})
