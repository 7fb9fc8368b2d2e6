import { openBooks } from '../../lib/layer/books/records/books.js'
import { runCampaigns } from '../../lib/layer/consent/terms/run.js'
import { job } from '../../lib/layer/platform/handlers/handler.js'

export const handler = job(async (runtime, hasTime, { shard }) =>
  runCampaigns(await openBooks(runtime), hasTime, shard),
)
