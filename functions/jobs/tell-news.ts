import { tellNews } from '../../lib/layer/integrations/webhooks/notify.js'
import { job } from '../../lib/layer/platform/handlers/handler.js'

export const handler = job(tellNews)
