import { route } from '../../../lib/layer/access/http/route.js'
import { inviteCustomer } from '../../../lib/layer/consent/customers/invitations.js'

export const handler = route('invitation-create', async (_request, runtime) => ({
  status: 201,
  body: { invitation: await inviteCustomer(runtime) },
}))
