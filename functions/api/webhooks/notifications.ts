import { readNotifications } from '../../../lib/layer/integrations/webhooks/manage.js'
import { operatorRoute } from '../../../lib/layer/operations/ledger-api/route.js'

export const handler = operatorRoute('notifications', async ({ client, query }, runtime) => ({
  body: await readNotifications(runtime, client, query.webhook, query.cursor),
}))
