import { advanceSetup } from '../../lib/layer/books/setup.js'
import { job } from '../../lib/layer/runtime/handler.js'

export const handler = job(advanceSetup)
