import { eraseOldApplications } from '../../lib/layer/consent/offers/application-records.js'
import { keepOffers } from '../../lib/layer/consent/offers/list.js'
import { job } from '../../lib/layer/platform/handlers/handler.js'

export const handler = job(async (runtime, hasTime) => {
  await eraseOldApplications(runtime, hasTime)
  await keepOffers(runtime, hasTime)
})
