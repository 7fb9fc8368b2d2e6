import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { text } from 'node:stream/consumers'
import { expect, inject } from 'vitest'
import { Harness } from './harness.js'

export const startBroker = (props = {}, options = {}) =>
  Harness.start({ dynamoDbUrl: inject('dynamoDbUrl'), props, ...options })

/** Expects a refusal, and the books to be just as they were. */
export async function expectRefusal(broker, act, status, code) {
  const before = await broker.books()
  const { body, ...answer } = await act()
  expect({ status: answer.status, code: body.code ?? body.error }).toEqual({ status, code })
  expect(await broker.books()).toEqual(before)
  return body
}

export const spawnSaaap = (args, options = {}) => spawn(process.execPath, ['dist/test-cli/saaap.js', ...args], options)

/** Runs the command line to its end. The broker keeps ticking meanwhile, as a deployed one would. */
export async function saaap(args, { input = '', env = {}, broker } = {}) {
  const child = spawnSaaap([...args, ...(broker ? ['--data-dir', broker.dataDir] : [])], {
    env: { ...process.env, ...env },
  })
  child.stdin.end(input)
  const timer = broker && setInterval(() => void broker.tick(), 1000)
  const [stdout, stderr, [code]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, 'exit')])
  clearInterval(timer)
  await broker?.tick()
  return { code, stdout, stderr, json: args.includes('--json') ? JSON.parse(stdout) : undefined }
}
