import { openBooks } from '../../../lib/layer/books/records/books.js'
import { operatorRoute } from '../../../lib/layer/operations/ledger-api/route.js'
import { buildReport, reportCsv, reportTable } from '../../../lib/layer/operations/reports/report.js'

export const handler = operatorRoute('reports', async ({ query }, runtime) => {
  const report = await buildReport(await openBooks(runtime), query)
  if (query.format === 'csv') return { text: reportCsv(report), headers: { 'content-type': 'text/csv; charset=utf-8' } }
  return { body: query.format === 'json' ? report : reportTable(report) }
})
