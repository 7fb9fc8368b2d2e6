import { authorizeKey } from '../../../lib/layer/access/http/key-proof.js'
import { route } from '../../../lib/layer/access/http/route.js'
import { openBooks } from '../../../lib/layer/books/records/books.js'
import { statementCsv } from '../../../lib/layer/operations/statements/csv.js'
import { readStatement } from '../../../lib/layer/operations/statements/statement.js'

export const handler = route('statement', async (request, runtime) => {
  const { publicKey, format, ...range } = request.query
  const statement = await readStatement(
    await openBooks(runtime),
    await authorizeKey(runtime, request, publicKey),
    range,
  )
  if (format !== 'csv') return { body: statement }
  return { text: statementCsv(statement), headers: { 'content-type': 'text/csv; charset=utf-8' } }
})
