import { pauseAll, readPause } from '../../../lib/layer/books/brake/pause.js'
import { resume } from '../../../lib/layer/books/brake/resume.js'
import { openBooks } from '../../../lib/layer/books/records/books.js'
import { operatorRoute } from '../../../lib/layer/operations/ledger-api/route.js'

export const handler = operatorRoute('admin-pause', async ({ body }, runtime) => {
  const books = await openBooks(runtime)
  await (body.paused ? pauseAll(books, body.reason || 'the operator paused it') : resume(books))
  return { body: await readPause(books.store) }
})
