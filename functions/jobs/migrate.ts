import { MIGRATIONS } from '../../lib/layer/operations/migrations/migrations.js'
import { runMigrations } from '../../lib/layer/operations/migrations/run.js'
import { job } from '../../lib/layer/platform/handlers/handler.js'

export const handler = job((runtime, hasTime) => runMigrations(runtime, Object.values(MIGRATIONS), hasTime))
