import type { Command } from 'commander'
import { pauseAll } from '../../layer/books/brake/pause.js'
import { resume } from '../../layer/books/brake/resume.js'
import { advanceRef } from '../../layer/books/records/advances.js'
import type { Books } from '../../layer/books/records/books.js'
import { repair } from '../../layer/operations/setup/repair.js'
import { update } from '../../layer/platform/store/writes.js'
import { action, listing, targeted } from '../command.js'
import { booksOf } from '../target.js'

async function advancesIn({ store }: Books): Promise<{ address: string; drops: string }[]> {
  const advances = []
  for await (const { pk, drops } of store.all(advanceRef))
    if (drops) advances.push({ address: pk.replace('advance#', ''), drops: String(drops) })
  return advances
}

export function addBrake(program: Command): void {
  const pause = targeted(program.command('pause'))
    .description('stop signing anything that sends value; all else goes on, and nothing is lost')
    .option('--reason <text>', 'shown in GET /health, which is public', 'the operator paused it')
  action<{ reason: string }>(pause, async options => {
    await pauseAll(await booksOf(options), options.reason.slice(0, 200))
    return {
      data: { paused: true },
      text: 'Paused. What is signed already may still reach the ledger, for up to 20 ledgers.',
    }
  })

  action(targeted(program.command('resume')).description('end a pause, yours or the audit’s'), async options => {
    await resume(await booksOf(options))
    return { data: { paused: false }, text: 'Resumed.' }
  })

  const repairing = targeted(program.command('repair'))
    .description('after a restore: book the ledger transactions that the books have forgotten, and list the advances')
    .option('--forgive <address>', 'stop setting what this address is owed against its advance')
  action<{ forgive?: string }>(repairing, async options => {
    const books = await booksOf(options)
    if (options.forgive && !(await books.store.get(advanceRef(options.forgive))))
      throw new Error('That address has no advance.')
    if (options.forgive) await books.store.write(update(advanceRef(options.forgive), { set: { drops: 0n } }))
    const booked = (await repair(books)).map(({ hash }) => hash)
    const advances = await advancesIn(books)
    return {
      data: { booked, advances },
      text: `Booked ${booked.length} forgotten ledger transactions.\n\n${listing(advances, 'Nobody has an advance.').text}`,
    }
  })
}
