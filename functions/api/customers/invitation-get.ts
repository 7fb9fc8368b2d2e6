import { publicUrl } from '../../../lib/layer/access/http/endpoint.js'
import { route } from '../../../lib/layer/access/http/route.js'
import { readInvitation } from '../../../lib/layer/consent/customers/invitations.js'

export const handler = route('invitation-get', async ({ query, event }, runtime) => ({
  body: await readInvitation(runtime, query.invitation, new URL(publicUrl(runtime, event)).host),
}))
