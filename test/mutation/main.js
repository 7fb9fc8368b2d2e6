import { Command } from 'commander'
import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { relative, resolve } from 'node:path'
import { createVitest } from 'vitest/node'
import { instrument, MUTATED } from './instrument.js'

const { only } = new Command('npm run mutate --')
  .description('Switch off each guard of the money code in turn, and list those that no test misses.')
  .option('--only <pattern>', 'the files to mutate', '')
  .parse()
  .opts()

const SWITCHES = resolve('test/mutation/switches.ts')
const SO_FAR = 'dist/survivors.txt'
const TESTS = ['test/guards/*.test.ts', 'test/layer/{ledger,store}.test.ts']
/** How many tests a guard is tried against in each round, those that the fewest guards bite in first. */
const ROUNDS = [1, 3, 12]

// The global set-up loads the same files, in this process.
globalThis.guards = new Proxy({}, { get: () => (_guard, value) => value })

const plugin = {
  name: 'guards',
  enforce: 'pre',
  transform(source, path) {
    if (MUTATED.test(path)) return instrument(relative('.', path), source).code
    return path.endsWith('.test.ts') ? source.replace("from 'vitest'", `from '${SWITCHES}'`) : undefined
  },
}
const vitest = await createVitest(
  'test',
  {
    watch: false,
    isolate: true,
    include: TESTS,
    setupFiles: [SWITCHES],
    reporters: [{}],
    passWithNoTests: true,
    testTimeout: 60_000,
  },
  { plugins: [plugin] },
)
await vitest.standalone()

async function run(plan) {
  vitest.provide('plan', plan)
  const isPlanned = ({ moduleId }) => !plan || Object.keys(plan).some(id => id.startsWith(moduleId))
  const specifications = (await vitest.globTestSpecifications()).filter(isPlanned)
  const { testModules } = await vitest.runTestSpecifications(specifications)
  return testModules
    .filter(module => specifications.some(({ moduleId }) => moduleId === module.moduleId))
    .flatMap(module => [...module.children.allTests()])
    .map(test => ({ ...test.meta(), name: test.fullName, state: test.result().state }))
}

const plain = (await run(null)).sort((a, b) => a.bitten?.length - b.bitten?.length)
const broken = plain.find(({ state }) => state !== 'passed')
if (broken) throw new Error(`This test does not pass as it is: ${broken.name}`)

const files = readdirSync('lib', { recursive: true })
  .map(name => `lib/${name}`)
  .filter(file => file.endsWith('.ts') && MUTATED.test(file) && file.match(only))
const guards = files.flatMap(file => instrument(file, readFileSync(file, 'utf8')).guards)
let survivors = guards.map(guard => ({ ...guard, untried: plain.filter(({ bitten }) => bitten.includes(guard.id)) }))
for (const tries of ROUNDS) {
  console.log(`${survivors.length} of ${guards.length} guards to go`)
  const plan = {}
  for (const guard of survivors) for (const { id } of guard.untried.splice(0, tries)) (plan[id] ??= []).push(guard.id)
  const failures = Object.keys(plan).length > 0 ? (await run(plan)).filter(({ state }) => state === 'failed') : []
  survivors = survivors.filter(({ id }) => !failures.some(({ guard }) => guard === id))
  // A whole run is long: one that is cut short still leaves its list.
  writeFileSync(
    SO_FAR,
    survivors.map(({ id, text, untried }) => `${id}  ${text}  (${untried.length} tests untried)\n`).join(''),
  )
}
await vitest.close()

for (const { id, text } of survivors) console.log(`${id}  ${text}`)
console.log(`${guards.length - survivors.length} of ${guards.length} guards have a test that fails without them.`)
process.exit(0)
