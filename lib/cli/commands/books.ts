import { Option, type Command } from 'commander'
import { TIME_INCREMENTS, type ReportQuery } from '../../../schemas/ledger-resources.js'
import { audit } from '../../layer/audit/audit.js'
import { acknowledgedRef, takeSnapshot } from '../../layer/audit/snapshot.js'
import { openBooks, type Books } from '../../layer/books/books.js'
import { assignDeposit } from '../../layer/funding/deposits.js'
import type { Deposit } from '../../layer/funding/records.js'
import { rescan } from '../../layer/funding/watch.js'
import { buildReport, reportCsv, reportTable } from '../../layer/reports/report.js'
import { rollUp } from '../../layer/reports/roll-up.js'
import { update } from '../../layer/store/writes.js'
import { action, fields, table, targeted } from '../command.js'
import { parseHash, parseId, wholeNumber } from '../options.js'
import { connectToBroker, type Target } from '../target.js'

export const booksOf = async (target: Target): Promise<Books> => openBooks(await connectToBroker(target))

const describe = ({ hash, ledgerIndex, from, tag, drops, other, state, paymentRef }: Deposit): object => ({
  hash,
  ledgerIndex,
  from,
  tag,
  drops: String(drops),
  other,
  state,
  paymentRef,
})

function addDeposits(program: Command): void {
  const deposits = program.command('deposits').description('deal with deposits that matched nothing, or were missed')
  action(targeted(deposits.command('list')).description('list the unmatched deposits'), async options => {
    const unmatched = await (await booksOf(options)).store.queued<Deposit>('books', 'unmatched', Infinity)
    const rows = unmatched.map(({ hash, from, tag, drops, other }) => [hash, from, tag, other ?? drops])
    return {
      data: unmatched.map(describe),
      text: rows.length > 0 ? table([['hash', 'from', 'tag', 'drops'], ...rows]) : 'No deposit is unmatched.',
    }
  })

  const again = targeted(deposits.command('rescan'))
    .description('read past ledgers again, and record any deposit that the books lack; safe to repeat')
    .option(
      '--from-ledger <index>',
      'the first ledger (default: the oldest that the server has)',
      wholeNumber(1, 2 ** 32),
    )
    .option('--to-ledger <index>', 'the last ledger (default: the watcher’s checkpoint)', wholeNumber(1, 2 ** 32))
  action<{ fromLedger?: number; toLedger?: number }>(again, async options => ({
    data: await rescan(await booksOf(options), options.fromLedger, options.toLedger),
  }))

  const assign = targeted(deposits.command('assign'))
    .description('credit an unmatched deposit to a payment reference')
    .argument('<hash>', 'from "deposits list"', parseHash)
    .argument('[paymentRef]', 'the payment reference to credit', parseId)
    .option('--to-broker', 'count it as the broker’s own instead')
  action<{ toBroker?: boolean }>(assign, async (options, hash = '', paymentRef?: string) => {
    if (!paymentRef === !options.toBroker) throw new Error('Give either a payment reference or --to-broker.')
    return { data: describe(await assignDeposit(await booksOf(options), hash, paymentRef)) }
  })
}

function addAudit(program: Command): void {
  const command = targeted(program.command('audit'))
    .description('reconcile the books with the ledger; exits with 1 on a discrepancy')
    .option('--acknowledge <hash>', 'stop reporting a transaction that the broker did not queue', parseHash)
  action<{ acknowledge?: string }>(command, async options => {
    const books = await booksOf(options)
    if (options.acknowledge)
      await books.store.write(
        update(acknowledgedRef(options.acknowledge), { set: { acknowledgedAt: books.runtime.now() } }),
      )
    const data = await audit(books)
    const { discrepancies, ...totals } = data
    const findings = discrepancies.map(({ kind, subject, message }) => `${kind} ${subject}: ${message}`).join('\n')
    return {
      data,
      text: `${fields(totals)}\n\n${findings || 'The books agree with the ledger.'}`,
      failed: discrepancies.length > 0,
    }
  })
}

function addReport(program: Command): void {
  const command = targeted(program.command('report'))
    .description('sum settled transactions by type and event over time')
    .option('--start-time <time>', 'ISO 8601 (default: 30 days before the end)')
    .option('--end-time <time>', 'ISO 8601, not included (default: now)')
    .addOption(
      new Option('--time-increment <increment>', 'the length of an interval').choices(TIME_INCREMENTS).default('all'),
    )
    .option('--time-multiple <count>', 'increments to an interval', wholeNumber(1, 1_000_000), 1)
    .option('--descending', 'newest first')
    .option('--csv', 'print CSV')
    .option('--repair', 'first count any settled transaction that the stream lost')
  action<ReportQuery & { csv?: boolean; repair?: boolean }>(command, async options => {
    const books = await booksOf(options)
    if (options.repair)
      await rollUp(
        books,
        (await takeSnapshot(books.store)).entries
          .filter(({ status }) => status === 'settled')
          .map(({ signed }) => signed),
      )
    const data = await buildReport(books, options)
    return { data, text: options.csv ? reportCsv(data).trimEnd() : table(reportTable(data)) }
  })
}

export function addBooks(program: Command): void {
  addDeposits(program)
  addAudit(program)
  addReport(program)
}
