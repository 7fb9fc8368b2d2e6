import { spreadPending } from '../../lib/layer/access/accounts/spread.js'
import { job } from '../../lib/layer/platform/handlers/handler.js'

export const handler = job(spreadPending)
