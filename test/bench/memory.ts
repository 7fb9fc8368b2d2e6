import { execFile } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { bundleOf, envOf } from './cold.js'

/** The highest resident size, in MB, of a new process that handles the events on the cloud's clock. */
export async function peakMemory(broker, name, events, rounds = 3) {
  const file = join(broker.dataDir, 'events.json')
  writeFileSync(file, JSON.stringify(events))
  const script = `const { readFileSync } = await import('node:fs')
    const realNow = Date.now
    Date.now = () => realNow() + ${broker.runtime.now() - Date.now()}
    const { handler } = await import('${bundleOf(broker, name)}')
    for (let round = 0; round < ${rounds}; round++)
      for (const event of JSON.parse(readFileSync('${file}')))
        if ((await handler(event, { getRemainingTimeInMillis: () => 60_000 }))?.statusCode >= 400) process.exit(1)
    console.log(/VmHWM:\\s*(\\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))[1] / 1024)`
  const { stdout } = await promisify(execFile)(process.execPath, ['--input-type=module', '-e', script], {
    env: envOf(broker, name),
    maxBuffer: 1e8,
  })
  return Number(stdout.trim().split('\n').at(-1))
}
