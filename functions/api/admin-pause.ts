import { openBooks } from '../../lib/layer/books/books.js'
import { pauseAll, readPause } from '../../lib/layer/brake/pause.js'
import { resume } from '../../lib/layer/brake/resume.js'
import { operatorRoute } from '../../lib/layer/ledger-api/route.js'

export const handler = operatorRoute('admin-pause', async ({ body }, runtime) => {
  const books = await openBooks(runtime)
  await (body.paused ? pauseAll(books, body.reason || 'the operator paused it') : resume(books))
  return { body: await readPause(books.store) }
})
