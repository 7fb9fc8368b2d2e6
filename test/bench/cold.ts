import { buildSync } from 'esbuild'
import { execFileSync } from 'node:child_process'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { BUILD_OPTIONS } from '../../lib/build/bundle.js'
import { median } from './measure.js'

const ROUNDS = 15
const BASELINE = `
import * as xrpl from 'xrpl'
import { DynamoDBClient } from '@aws-sdk/client-dynamodb'
import { KMSClient } from '@aws-sdk/client-kms'
export const handler = [xrpl, new DynamoDBClient(), new KMSClient()]`

export const bundleOf = (broker, name) => pathToFileURL(join(broker.dataDir, 'lambda', 'var', name, 'index.mjs')).href
export const envOf = (broker, name) => ({
  ...broker.cloud.operatorEnv,
  ...broker.cloud.deployment.functions.find(spec => spec.name === name).env,
})

/** The last line that a script prints in a new process, which has Lambda's flag. */
export function inNewProcess(script, env) {
  const output = execFileSync(
    process.execPath,
    ['--no-experimental-require-module', '--input-type=module', '-e', script],
    { env, encoding: 'utf8' },
  )
  return Number(output.trim().split('\n').at(-1))
}

/** Milliseconds to load each handler and the baseline. Rounds are interleaved, so that drift hits all alike. */
export function coldStarts(broker, names) {
  const outfile = join(broker.dataDir, 'baseline.mjs')
  buildSync({ ...BUILD_OPTIONS, stdin: { contents: BASELINE, resolveDir: process.cwd() }, outfile })
  const targets = [
    ['baseline', pathToFileURL(outfile).href, broker.cloud.operatorEnv],
    ...names.map(name => [name, bundleOf(broker, name), envOf(broker, name)]),
  ]
  const load = ([, url, env]) =>
    inNewProcess(`const start = performance.now(); await import('${url}'); console.log(performance.now() - start)`, env)
  const rounds = Array.from({ length: ROUNDS }, () => targets.map(load))
  return Object.fromEntries(targets.map(([name], index) => [name, median(rounds.map(round => round[index]))]))
}
