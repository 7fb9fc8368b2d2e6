import type { SNSEvent } from 'aws-lambda'
import { takeFeedback } from '../../lib/layer/integrations/mail/feedback.js'
import { lambda } from '../../lib/layer/platform/handlers/handler.js'

export const handler = lambda(async (runtime, { Records }: SNSEvent) => {
  for (const { Sns } of Records) await takeFeedback(runtime, Sns.Message)
})
