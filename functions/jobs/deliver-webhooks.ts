import { deliverNotifications } from '../../lib/layer/integrations/webhooks/deliver.js'
import { job } from '../../lib/layer/platform/handlers/handler.js'

export const handler = job(deliverNotifications)
