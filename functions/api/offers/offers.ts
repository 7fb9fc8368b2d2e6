import type { Reply } from '../../../lib/layer/access/http/endpoint.js'
import { pageReply } from '../../../lib/layer/access/http/page.js'
import { route } from '../../../lib/layer/access/http/route.js'
import { listOffers } from '../../../lib/layer/consent/offers/list.js'

/** The page and the list that it shows have one address. */
export const handler = route('offers', async ({ query, event }, runtime): Promise<Reply> => {
  if (event.headers.accept?.includes('text/html')) {
    const page = pageReply(import.meta.url, 'offers', event)
    return { ...page, headers: { ...page.headers, vary: 'accept, accept-encoding' } }
  }
  return {
    body: await listOffers(runtime, query.cursor),
    headers: { 'cache-control': 'public, max-age=60', vary: 'accept' },
  }
})
