import { AwsError } from './aws-error.js'
import { SEND_EMAIL } from './ses.js'

export interface Statement {
  Effect: string
  Action: string | string[]
  Resource: string | string[]
  Condition?: { 'ForAllValues:StringLike'?: { 'dynamodb:LeadingKeys'?: string[] } }
}

export type Permission = [action: string, resource: string, partitionKey?: string]

interface Target {
  TableName: string
  Key?: { pk?: { S?: string } }
  Item?: { pk?: { S?: string } }
}

interface Input extends Partial<Target> {
  IndexName?: string
  RequestItems?: Record<string, { Keys?: Target['Key'][] }>
  ExpressionAttributeValues?: { ':pk'?: { S?: string } }
  TransactItems?: Record<string, Target>[]
  KeyId?: string
  SecretId?: string
  ConfigurationSetName?: string
}

export const tableArnOf = (name: string): string => `arn:aws:dynamodb:us-east-1:000000000000:table/${name}`

const partitionKeyOf = ({ Key, Item }: Partial<Target>): string | undefined => (Key ?? Item)?.pk?.S

/** What IAM would ask for. A transaction needs the permission of each action inside it, and an index has its own ARN. */
export function permissionsFor(target: string, input: Input): Permission[] {
  const [service, operation] = target.split('.')
  const { TableName = '', IndexName, RequestItems, TransactItems, KeyId = '*', SecretId = '*' } = input
  if (target === SEND_EMAIL)
    return [['ses:SendEmail', `arn:aws:ses:us-east-1:000000000000:configuration-set/${input.ConfigurationSetName}`]]
  if (service === 'TrentService') return [[`kms:${operation}`, KeyId]]
  if (service === 'secretsmanager') return [[`secretsmanager:${operation}`, SecretId]]
  if (TransactItems)
    return TransactItems.flatMap(Object.entries<Target>).map(([action, item]) => [
      `dynamodb:${action}Item`,
      tableArnOf(item.TableName),
      partitionKeyOf(item),
    ])
  if (RequestItems)
    return Object.entries(RequestItems).flatMap(([table, { Keys = [undefined] }]) =>
      Keys.map((Key): Permission => [`dynamodb:${operation}`, tableArnOf(table), partitionKeyOf({ Key })]),
    )
  const key = partitionKeyOf(input) ?? input.ExpressionAttributeValues?.[':pk']?.S
  return [[`dynamodb:${operation}`, tableArnOf(TableName) + (IndexName ? `/index/${IndexName}` : ''), key]]
}

function allowsKey({ Condition }: Statement, key = ''): boolean {
  const patterns = Condition?.['ForAllValues:StringLike']?.['dynamodb:LeadingKeys'] ?? []
  return (
    !Condition ||
    patterns.some(pattern => (pattern.endsWith('*') ? key.startsWith(pattern.slice(0, -1)) : key === pattern))
  )
}

/** The stack grants actions and resources by exact name, so their wildcards are not modelled, and allow nothing. */
export function authorize(functionName: string, policy: Statement[], permissions: Permission[]): void {
  for (const [action, resource, key] of permissions) {
    const allows = (statement: Statement): boolean =>
      statement.Effect === 'Allow' &&
      [statement.Action].flat().includes(action) &&
      [statement.Resource].flat().includes(resource) &&
      allowsKey(statement, key)
    if (!policy.some(allows)) {
      throw new AwsError(
        'AccessDeniedException',
        `${functionName} is not authorized to perform ${action} on ${resource}${key ? ` for ${key}` : ''}`,
      )
    }
  }
}
