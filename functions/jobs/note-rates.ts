import { noteDailyRates } from '../../lib/layer/books/prices/daily-rates.js'
import { job } from '../../lib/layer/platform/handlers/handler.js'

export const handler = job(noteDailyRates)
