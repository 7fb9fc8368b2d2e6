import { PolicyStatement } from 'aws-cdk-lib/aws-iam'
import { FORMATS, INDEXES, type TableName } from '../../schemas/storage.js'
import type { Grants } from './grants.js'

const READS = { get: 'BatchGetItem GetItem', query: 'Query', scan: 'Scan', check: 'ConditionCheckItem' }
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
const onlyKinds = (kinds: string[]): Record<string, unknown> => ({
  'ForAllValues:StringLike': { 'dynamodb:LeadingKeys': kinds.flatMap(kind => [kind, `${kind}#*`]) },
})

const SOURCE_KINDS = ['source', 'sources', 'activity', 'connection', 'member']

/** The webhooks' table holds two kinds of secret, and no function needs both. Reads of the books are not limited. */
function kindsOf(
  table: TableName,
  { writes = [], accountWrites = ['account'], accountReads, sourceItems }: Grants,
): { reads?: string[]; writes?: string[] } {
  const kinds = Object.keys(FORMATS[table])
  if (table === 'books' || table === 'purchases')
    return { writes: kinds.filter(kind => (writes as string[]).includes(kind)) }
  if (table === 'accounts') return { reads: accountReads, writes: accountWrites }
  if (table !== 'webhooks') return { writes: kinds }
  const webhookKinds = kinds.filter(kind => !SOURCE_KINDS.includes(kind))
  return sourceItems ?? { reads: webhookKinds, writes: webhookKinds }
}

export function tableStatements(table: TableName, arn: string | undefined, grants: Grants): PolicyStatement[] {
  const access: string[] = grants[table] ?? []
  const actionsOf = (all: Record<string, string>): string[] =>
    Object.entries(all).flatMap(([name, actions]) =>
      access.includes(name) ? actions.split(' ').map(action => `dynamodb:${action}`) : [],
    )
  const { reads, writes = [] } = kindsOf(table, grants)
  if (actionsOf(WRITES).length > 0 && writes.length === 0)
    throw new Error(`A function that writes to the ${table} must name the kinds that it writes.`)
  const indexes = access.filter(name => name in INDEXES).map(index => `${arn}/index/${index}`)
  return [
    ...allow(actionsOf(READS), [arn], reads && onlyKinds(reads)),
    ...allow(actionsOf(WRITES), [arn], onlyKinds(writes)),
    ...allow(['dynamodb:Query'], indexes),
  ]
}
