import { route } from '../../../lib/layer/access/http/route.js'
import { openApiDocument } from '../../../schemas/openapi.js'

export const handler = route('openapi', async () => ({ body: openApiDocument() }))
