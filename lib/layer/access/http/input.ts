import type { ErrorObject, ValidateFunction } from 'ajv'
import type { Schema } from '../../../../schemas/schema.js'
import { childPath, tolerate, type Problem } from './tolerance.js'

const MAX_PROBLEMS = 20

function explain(root: Schema, { instancePath, keyword, params, message = 'is not valid' }: ErrorObject): Problem {
  const names = instancePath.split('/').slice(1)
  const path = names.join('.')
  const schema = names.reduce<Schema | undefined>((parent, name) => parent?.items ?? parent?.properties?.[name], root)
  if (keyword === 'required') return { path: childPath(path, String(params.missingProperty)), message: 'is required' }
  if (keyword === 'additionalProperties') {
    const known = Object.keys(schema?.properties ?? {}).join(', ')
    return {
      // A long name could be a misplaced secret.
      path: childPath(path, String(params.additionalProperty).replace(/^.{25,}$/s, '(a long name)')),
      message: `is not one of the fields ${known}`,
    }
  }
  if (keyword === 'pattern') return { path, message: `must be ${schema?.['x-expected']}` }
  if (keyword === 'enum') return { path, message: `must be one of ${schema?.enum?.join(', ')}` }
  return { path: path || 'body', message }
}

/** The clean form of a value, and the first problem of each bad field. No problem repeats the value. */
export function readInput(
  schema: Schema,
  validate: ValidateFunction,
  input: unknown,
): { value: unknown; problems: Problem[] } {
  const found: Problem[] = []
  const value = tolerate(schema, input, found)
  if (!validate(value))
    found.push(...(validate.errors ?? []).slice(0, 5 * MAX_PROBLEMS).map(error => explain(schema, error)))
  const problems = found
    .slice(0, 5 * MAX_PROBLEMS)
    .filter((problem, index) => found.findIndex(({ path }) => path === problem.path) === index)
  return { value, problems: problems.slice(0, MAX_PROBLEMS) }
}
