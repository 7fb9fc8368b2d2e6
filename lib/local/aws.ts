import { join } from 'node:path'
import { AwsError } from './aws-error.js'
import type { Deployment } from './deployment.js'
import { callDynamoDb } from './dynamodb.js'
import { json, type Answer } from './http.js'
import { Kms } from './kms.js'
import { authorize, permissionsFor } from './policy.js'
import { Secrets } from './secrets.js'
import { SEND_EMAIL, Ses, type SendEmailInput } from './ses.js'

export interface AwsOptions {
  dynamoDbUrl: string
  /** The random access key that names this cloud's database. */
  database: string
  isOnDisk?: boolean
  /** Where keys, secrets and mails are kept. @default in memory */
  folder?: string
  random?: (count: number) => Buffer
}

/** The caller who may do anything. Every other caller is a function. */
export const OPERATOR = 'operator'

/** DynamoDB, KMS, Secrets Manager and SES behind one door, which enforces each function's policy from the template. */
export class LocalAws {
  readonly ses: Ses
  private committed: Promise<unknown> = Promise.resolve()
  private readonly kms: Kms
  private readonly secrets: Secrets

  constructor(
    private readonly deployment: Deployment,
    private readonly options: AwsOptions,
  ) {
    const { folder, random } = options
    this.kms = new Kms(folder && join(folder, 'kms.json'), random)
    this.ses = new Ses(folder && join(folder, 'mail.jsonl'))
    this.secrets = new Secrets(folder && join(folder, 'secrets.json'))
  }

  /** Makes what the template declares and is not there yet. */
  async provision(): Promise<void> {
    const { tables, keyArns, secrets } = this.deployment
    for (const arn of keyArns) this.kms.ensureKey(arn)
    for (const { arn, initial } of secrets) this.secrets.ensureSecret(arn, initial)
    const { TableNames } = await this.operate<{ TableNames: string[] }>('DynamoDB_20120810.ListTables', {})
    for (const table of tables)
      if (!TableNames.includes(table.TableName)) await this.operate('DynamoDB_20120810.CreateTable', table)
  }

  async operate<T>(target: string, input: object): Promise<T> {
    const { status, body } = await this.call(OPERATOR, target, JSON.stringify(input))
    if (status !== 200) throw new Error(`${target} answered ${body.toString()}`)
    return JSON.parse(body.toString()) as T
  }

  /** @param target The request's `X-Amz-Target`, or else its path. */
  async call(caller: string, target: string, body: string | Buffer): Promise<Answer> {
    const input = JSON.parse(body.toString()) as Record<string, string>
    const [service, operation = ''] = target.split('.')
    try {
      if (caller !== OPERATOR)
        authorize(
          caller,
          this.deployment.functions.find(({ name }) => name === caller)?.policy ?? [],
          permissionsFor(target, input),
        )
      if (target === SEND_EMAIL) return json(200, await this.ses.send(JSON.parse(body.toString()) as SendEmailInput))
      if (service === 'TrentService') return json(200, this.kms.call(operation, input))
      if (service === 'secretsmanager') return json(200, this.secrets.call(operation, input))
    } catch (error) {
      if (!(error instanceof AwsError)) throw error
      return json(400, { __type: error.type, message: error.message })
    }
    return this.callDurably(target, input, body)
  }

  /**
   * DynamoDB Local answers a transaction before it has committed it, so a kill could lose an acknowledged write.
   * A read goes through the same queue as the commit, so one that follows the write proves that it is on disk.
   */
  private async callDurably(target: string, input: object, body: string | Buffer): Promise<Answer> {
    const { dynamoDbUrl, database, isOnDisk } = this.options
    const call = (): Promise<Answer> => callDynamoDb(dynamoDbUrl, database, target, body)
    if (!isOnDisk) return call()
    if (!('TransactItems' in input)) return call().finally(() => this.committed)
    const barrier = JSON.stringify({
      TableName: this.deployment.tables[0]?.TableName,
      Key: { pk: { S: '-' }, sk: { S: '-' } },
    })
    const written = this.committed
      .then(call)
      .finally(() => callDynamoDb(dynamoDbUrl, database, 'DynamoDB_20120810.GetItem', barrier))
    this.committed = written.catch(() => undefined)
    return written
  }
}
