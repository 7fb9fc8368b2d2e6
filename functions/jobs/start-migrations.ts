import { restartMigrations } from '../../lib/layer/books/records/migrations.js'
import { customResource } from '../../lib/layer/platform/handlers/custom-resource.js'
import { storeOf } from '../../lib/layer/platform/store/store.js'

/** Runs once every function is on the new release, since the old one may have stored more until then. */
export const handler = customResource('migrations', async runtime => {
  await storeOf(runtime).write(...restartMigrations(runtime.now()))
  return []
})
