import { SendEmailCommand, SESv2Client } from '@aws-sdk/client-sesv2'
import { MAIL_SET_VARIABLE } from '../../../../schemas/storage.js'
import { backOff, THROTTLING } from '../../platform/runtime/retry.js'
import { perRuntime, variable, type Runtime } from '../../platform/runtime/runtime.js'
import type { Mail } from './letter.js'

/**
 * `busy` and `refused`: it has certainly not gone out, and may later. `invalid`: it never will. `unknown`: it may have.
 */
export type Delivery = 'sent' | 'busy' | 'refused' | 'invalid' | 'unknown'

const TRIES_WHILE_THROTTLED = 4
const NEVER_CONNECTED = ['ECONNREFUSED', 'ENOTFOUND', 'EAI_AGAIN']

const clientOf = perRuntime(runtime => new SESv2Client(runtime.aws))
const utf8 = (Data: string): { Data: string; Charset: string } => ({ Data, Charset: 'UTF-8' })

function deliveryAfter(error: unknown): Delivery {
  const {
    name,
    code = '',
    $metadata,
  } = error as { name: string; code?: string; $metadata?: { httpStatusCode?: number } }
  const status = $metadata?.httpStatusCode ?? 0
  if (status === 429 || status === 503 || THROTTLING.test(name) || NEVER_CONNECTED.includes(code)) return 'busy'
  if (name === 'BadRequestException') return 'invalid'
  return status >= 400 && status < 500 ? 'refused' : 'unknown'
}

/** SES has no token against a repeat, so only a call that it has turned away is made again. */
export async function sendThroughSes(runtime: Runtime, { to, subject, text, html, headers }: Mail): Promise<Delivery> {
  const command = new SendEmailCommand({
    FromEmailAddress: runtime.settings.mailFrom,
    ConfigurationSetName: variable(runtime, MAIL_SET_VARIABLE),
    Destination: { ToAddresses: [to] },
    Content: {
      Simple: {
        Subject: utf8(subject),
        Body: { Text: utf8(text), Html: utf8(html) },
        Headers: Object.entries(headers).map(([Name, Value]) => ({ Name, Value })),
      },
    },
  })
  for (let tries = 1; ; tries++) {
    try {
      await clientOf(runtime).send(command)
      return 'sent'
    } catch (error) {
      const delivery = deliveryAfter(error)
      if (delivery === 'busy' && tries < TRIES_WHILE_THROTTLED) {
        await backOff(runtime, tries, 250)
        continue
      }
      // The error's message can quote the address. Only a refusal needs the operator.
      runtime.log[delivery === 'refused' ? 'error' : 'warn']('SES did not take a mail', {
        delivery,
        reason: (error as Error).name,
      })
      return delivery
    }
  }
}
