import { tellNews } from '../../lib/layer/integrations/news/tell.js'
import { job } from '../../lib/layer/platform/handlers/handler.js'

export const handler = job(tellNews)
