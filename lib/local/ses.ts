import { randomUUID } from 'node:crypto'
import { appendFileSync } from 'node:fs'
import { AwsError } from './aws-error.js'

/** SES names an operation by its path, where the other services use `X-Amz-Target`. */
export const SEND_EMAIL = '/v2/email/outbound-emails'

export interface SendEmailInput {
  ConfigurationSetName?: string
  Destination: { ToAddresses: string[] }
  Content: {
    Simple: {
      Subject: { Data: string }
      Body: Record<'Text' | 'Html', { Data: string }>
      Headers: { Name: string; Value: string }[]
    }
  }
}

/** What the addresses of SES's mailbox simulator bring about. */
function feedbackFor(to: string): object | undefined {
  const [, name] = /^(\w+)(?:\+.*)?@simulator\.amazonses\.com$/i.exec(to) ?? []
  if (name === 'bounce') return { eventType: 'Bounce', bounce: { bounceType: 'Permanent', bounceSubType: 'General' } }
  return name === 'complaint' ? { eventType: 'Complaint', complaint: { complaintFeedbackType: 'abuse' } } : undefined
}

/** Amazon SES, which appends each mail to a file. */
export class Ses {
  /** Gets what SNS would give the subscriber of the configuration set's topic. */
  onFeedback: (event: object) => Promise<unknown> = async () => undefined

  constructor(private readonly file?: string) {}

  async send({ Destination, Content }: SendEmailInput): Promise<object> {
    const { Subject, Body, Headers } = Content.Simple
    const [to = ''] = Destination.ToAddresses
    if (!/^[!-~]+@[!-~]+$/.test(to)) throw new AwsError('BadRequestException', 'The address is not 7-bit ASCII.')
    if (/[\r\n]/.test(Subject.Data) || Headers.some(({ Value }) => /[^ -~]/.test(Value)))
      throw new AwsError('BadRequestException', 'A header has an illegal character.')
    const headers = Object.fromEntries(Headers.map(({ Name, Value }) => [Name, Value]))
    const mail = { to, subject: Subject.Data, text: Body.Text.Data, html: Body.Html.Data, headers }
    if (this.file) appendFileSync(this.file, `${JSON.stringify(mail)}\n`)
    const MessageId = randomUUID()
    const feedback = feedbackFor(to)
    const Message = JSON.stringify({ ...feedback, mail: { messageId: MessageId, destination: [to] } })
    if (feedback) await this.onFeedback({ Records: [{ Sns: { Message } }] })
    return { MessageId }
  }
}
