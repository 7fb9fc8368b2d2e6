// Stands in for vitest in a mutation run. A test runs once to show which guards bite in it, and then once for each
// guard that is tried against it, with that guard switched off.
import { expect, inject, test as realTest } from 'vitest'

export * from 'vitest'

let mutant
let bitten = new Set()

const tagged = (guard, condition) => ({ ...condition, guard })
globalThis.guards = {
  bites: guard => guard && bitten.add(guard),
  refusal: (guard, isDue) => (isDue && bitten.add(guard), guard !== mutant && isDue),
  condition: tagged,
  insert: (guard, write) => ({ ...write, when: write.when.map(condition => tagged(guard, condition)) }),
  withoutMutant: write => ({ ...write, when: write.when.filter(({ guard }) => !mutant || guard !== mutant) }),
}

let count = 0

export function test(name, body) {
  const id = `${expect.getState().testPath} ${count++}`
  const plan = inject('plan')
  for (const guard of plan ? (plan[id] ?? []) : [undefined]) {
    realTest(name, async ({ task }) => {
      ;[mutant, bitten] = [guard, new Set()]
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
