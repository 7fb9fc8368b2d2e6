import { job } from '../../lib/layer/platform/handlers/handler.js'
import { deliverNotifications } from '../../lib/layer/integrations/webhooks/deliver.js'

export const handler = job(deliverNotifications)
