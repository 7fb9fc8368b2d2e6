import type { LocalAws } from './aws.js'
import type { Deployment } from './deployment.js'

interface StreamRecord {
  dynamodb: { SequenceNumber: string; ApproximateCreationDateTime: number }
}

interface Shard {
  ShardId: string
}

interface Rule {
  exists?: boolean
  prefix?: string
}

const matchesRule = ({ exists, prefix }: Rule, value: unknown): boolean =>
  exists === (value !== undefined) || (prefix !== undefined && String(value).startsWith(prefix))

/** The part of Lambda's filter language that the stack uses: lists of allowed values, `exists` and `prefix`. */
function matchesPattern(pattern: unknown, value: unknown): boolean {
  if (Array.isArray(pattern)) return pattern.some(allowed => allowed === value || matchesRule(allowed as Rule, value))
  return Object.entries(pattern as object).every(([key, inner]) =>
    matchesPattern(inner, (value as Record<string, unknown> | undefined)?.[key]),
  )
}

const RETRIES = 8

/** An event source mapping. After a restart it begins at the oldest record again, which its functions must bear anyway. */
export class StreamReader {
  private streamArn?: string
  private retries = 0
  private readonly positions = new Map<string, string>()

  constructor(
    private readonly aws: LocalAws,
    private readonly source: Deployment['streams'][number],
    private readonly deliver: (event: {
      Records: StreamRecord[]
    }) => Promise<{ batchItemFailures?: unknown[] } | undefined>,
  ) {}

  /** Delivers all new records. A batch that fails, whole or in part, is delivered again next time. */
  async poll(): Promise<void> {
    const call = <T>(operation: string, input: object): Promise<T> =>
      this.aws.operate(`DynamoDBStreams_20120810.${operation}`, input)
    this.streamArn ??= (
      await call<{ Streams: { StreamArn: string }[] }>('ListStreams', { TableName: this.source.table })
    ).Streams[0]?.StreamArn
    const StreamArn = this.streamArn
    const { StreamDescription } = await call<{ StreamDescription: { Shards: Shard[] } }>('DescribeStream', {
      StreamArn,
    })
    for (const { ShardId } of StreamDescription.Shards) {
      const SequenceNumber = this.positions.get(ShardId)
      const ShardIteratorType = SequenceNumber ? 'AFTER_SEQUENCE_NUMBER' : 'TRIM_HORIZON'
      let { ShardIterator } = await call<{ ShardIterator?: string }>('GetShardIterator', {
        StreamArn,
        ShardId,
        ShardIteratorType,
        SequenceNumber,
      })
      while (ShardIterator) {
        const page = await call<{ Records: StreamRecord[]; NextShardIterator?: string }>('GetRecords', {
          ShardIterator,
          Limit: 500,
        })
        const Records = page.Records.filter(record =>
          this.source.patterns.some(pattern => matchesPattern(pattern, record)),
        )
        const answer = Records.length > 0 ? await this.deliver({ Records }) : undefined
        if (answer?.batchItemFailures?.length && ++this.retries <= RETRIES) return
        this.retries = 0
        const last = page.Records.at(-1)
        if (last) this.positions.set(ShardId, last.dynamodb.SequenceNumber)
        ShardIterator = last && page.NextShardIterator
      }
    }
  }
}
