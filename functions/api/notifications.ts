import { operatorRoute } from '../../lib/layer/ledger-api/route.js'
import { readNotifications } from '../../lib/layer/webhooks/manage.js'

export const handler = operatorRoute('notifications', async ({ client, query }, runtime) => ({
  body: await readNotifications(runtime, client, query.webhook, query.cursor),
}))
