import { randomUUID } from 'node:crypto'
import { success, v1Route } from '../../../lib/layer/operations/ledger-api/route.js'

export const handler = v1Route('v1-uuid', async () => success({ uuid: randomUUID() }))
