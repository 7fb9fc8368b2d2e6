// Stands in for vitest in a mutation run. A test runs once to show which guards bite in it, and then once for each
// guard that is tried against it, with that guard switched off. If one of those failed, a last run with all guards on is the control.
import { existsSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, inject, test as realTest } from 'vitest'

export * from 'vitest'

let mutant
let bitten = new Set()

let switched = 0

/** The value as it is, or `forced` if the guard is the mutant. A guard bites when the two differ. */
function switchable(guard, value, forced) {
  if ((typeof forced === 'boolean' ? Boolean(value) : value) === forced) return value
  bitten.add(guard)
  if (guard === mutant && ++switched > 100_000) throw new Error('Without this guard, a loop has no end.')
  return guard === mutant ? forced : value
}

const tagged = (guard, condition) => ({ ...condition, guard })
globalThis.guards = {
  bites: guard => guard && bitten.add(guard),
  never: (guard, value) => switchable(guard, value, false),
  always: (guard, value) => switchable(guard, value, true),
  term: (guard, value) => switchable(guard, value, 0n),
  factor: (guard, value) => switchable(guard, value, 1n),
  scope: (guard, value) => switchable(guard, value, 'any'),
  condition: tagged,
  insert: (guard, write) => ({ ...write, when: write.when.map(condition => tagged(guard, condition)) }),
  withoutMutant: write => ({ ...write, when: write.when.filter(({ guard }) => !mutant || guard !== mutant) }),
}

/** The run in which no guard is off. */
const CONTROL = undefined
let count = 0

export function test(name, body) {
  const id = `${expect.getState().testPath} ${count++}`
  const plan = inject('plan')
  const mutants = plan ? plan[id] : []
  if (!mutants) return
  let hasCaught = false
  for (const guard of [...mutants, CONTROL]) {
    realTest(name, async ({ task, skip, onTestFailed }) => {
      // The workers tell each other which guards need no further try.
      const marker = guard && join(inject('markers'), encodeURIComponent(guard))
      if (marker ? existsSync(marker) : plan && !hasCaught) skip()
      if (marker) onTestFailed(() => ((hasCaught = true), writeFileSync(marker, '')))
      ;[mutant, bitten, switched] = [guard, new Set(), 0]
      Object.assign(task.meta, { id, guard })
      await Promise.resolve()
        .then(body)
        .finally(() => (mutant = undefined))
      task.meta.bitten = [...bitten]
    })
  }
}
test.each = cases => (name, body) =>
  cases.forEach(values => test(name.replace('%s', [values].flat()[0]), async () => body(...[values].flat())))
