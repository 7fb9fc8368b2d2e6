import { PolicyStatement } from 'aws-cdk-lib/aws-iam'
import { FORMATS, INDEXES, type TableName } from '../../schemas/storage.js'
import type { Grants } from './grants.js'

const READS = { get: 'BatchGetItem', query: 'Query', scan: 'Scan', check: 'ConditionCheckItem' }
const WRITES = { put: 'PutItem', update: 'UpdateItem', delete: 'DeleteItem' }

export const allow = (
  actions: string[],
  resources: (string | undefined)[] = [],
  conditions?: Record<string, unknown>,
): PolicyStatement[] =>
  actions.length > 0 && resources.length > 0
    ? [new PolicyStatement({ actions, resources: resources as string[], conditions })]
    : []

/** A key starts with its item's kind, which is how IAM can tell a credit from a transaction. */
function ownKinds(table: TableName, { writes = [] }: Grants): Record<string, unknown> {
  const kinds = Object.keys(FORMATS[table])
  const own =
    table === 'books' || table === 'purchases' ? kinds.filter(kind => (writes as string[]).includes(kind)) : kinds
  if (own.length === 0) throw new Error(`A function that writes to the ${table} must name the kinds that it writes.`)
  return { 'ForAllValues:StringLike': { 'dynamodb:LeadingKeys': own.flatMap(kind => [kind, `${kind}#*`]) } }
}

export function tableStatements(table: TableName, arn: string | undefined, grants: Grants): PolicyStatement[] {
  const access: string[] = grants[table] ?? []
  const actionsOf = (all: Record<string, string>): string[] =>
    Object.entries(all).flatMap(([name, action]) => (access.includes(name) ? [`dynamodb:${action}`] : []))
  const writes = actionsOf(WRITES)
  return [
    ...allow(actionsOf(READS), [arn]),
    ...(writes.length > 0 ? allow(writes, [arn], ownKinds(table, grants)) : []),
    ...allow(
      ['dynamodb:Query'],
      access.filter(name => name in INDEXES).map(index => `${arn}/index/${index}`),
    ),
  ]
}
