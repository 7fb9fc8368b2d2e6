import { job } from '../../lib/layer/platform/handlers/handler.js'
import { notifyDepositary } from '../../lib/layer/money/transactions/depositary.js'

export const handler = job(notifyDepositary)
