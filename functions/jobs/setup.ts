import { advanceSetup } from '../../lib/layer/operations/setup/setup.js'
import { job } from '../../lib/layer/platform/handlers/handler.js'

export const handler = job(advanceSetup)
