import { notifyDepositary } from '../../lib/layer/money/transactions/depositary.js'
import { job } from '../../lib/layer/platform/handlers/handler.js'

export const handler = job(notifyDepositary)
