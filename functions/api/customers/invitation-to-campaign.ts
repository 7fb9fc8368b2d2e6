import { route } from '../../../lib/layer/access/http/route.js'
import { checkSigned } from '../../../lib/layer/access/http/signed-request.js'
import { inviteEmitter } from '../../../lib/layer/consent/customers/invitations.js'

export const handler = route('invitation-to-campaign', async (request, runtime) => ({
  status: 201,
  body: { invitation: await inviteEmitter(runtime, await checkSigned(runtime, request), request.body) },
}))
