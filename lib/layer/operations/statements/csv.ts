import { stringify } from 'csv-stringify/sync'
import { uniq } from 'es-toolkit'
import type { Statement } from '../../../../schemas/statement.js'

const COLUMNS = {
  time: 'time',
  type: 'type',
  name: 'name',
  campaignName: 'campaignName',
  events: 'events',
  amount: 'amountXRP',
  fee: 'feeXRP',
  credit: 'creditXRP',
  budgets: 'budgetsXRP',
  earnings: 'earningsXRP',
}
const DETAILS = ['status', 'role', 'address', 'destinationTag', 'campaign', 'transactionId', 'reference']

/** The balances are its first and its last row. A text that a spreadsheet would run is escaped, and a number is not. */
export function statementCsv({ opening, rows, closing }: Statement): string {
  const currencies = uniq(rows.flatMap(({ values }) => Object.keys(values)))
  const columns = [
    ...Object.entries(COLUMNS).map(([key, header]) => ({ key, header })),
    ...currencies.map(code => ({ key: `values.${code}`, header: `amount${code}` })),
    ...DETAILS.map(key => ({ key })),
  ]
  const records = [
    { type: 'opening', ...opening },
    ...rows.map(row => ({ ...row, time: new Date(row.time).toISOString() })),
    { type: 'closing', ...closing },
  ]
  const cast = { string: (value: string) => ({ value, escape_formulas: !/^-\d+\.\d+$/.test(value) }) }
  return stringify(records, { header: true, columns, cast, record_delimiter: 'windows' })
}
