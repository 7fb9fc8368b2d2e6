import { job } from '../../lib/layer/runtime/handler.js'
import { notifyDepositary } from '../../lib/layer/transactions/depositary.js'

export const handler = job(notifyDepositary)
