import { job } from '../../lib/layer/runtime/handler.js'
import { deliverNotifications } from '../../lib/layer/webhooks/deliver.js'

export const handler = job(deliverNotifications)
