import { MIGRATIONS } from '../../lib/layer/migrations/migrations.js'
import { runMigrations } from '../../lib/layer/migrations/run.js'
import { job } from '../../lib/layer/runtime/handler.js'

export const handler = job((runtime, hasTime) => runMigrations(runtime, Object.values(MIGRATIONS), hasTime))
