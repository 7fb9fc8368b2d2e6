import type { Command } from 'commander'
import { randomUUID } from 'node:crypto'
import type { Books } from '../../layer/books/records/books.js'
import type { Submission } from '../../layer/books/submitter/records.js'
import { brokerSubmitter } from '../../layer/money/settlement/settle.js'
import { toLedger } from '../../layer/operations/ledger-api/amounts.js'
import { paymentRequestOf } from '../../layer/operations/ledger-api/payment-request.js'
import { progressOf, requestRef } from '../../layer/operations/ledger-api/requests.js'
import { queueWithdrawal } from '../../layer/operations/ledger-api/withdrawal.js'
import { xrp } from '../../layer/protocol/amounts.js'
import type { Signer } from '../../layer/protocol/signature.js'
import { action, confirm, fields, targeted, waitFor } from '../command.js'
import { booksOf } from '../target.js'

/** Drives the submitter from here, beside the `settle` job, until a request has ended. */
export async function awaitRequest(books: Books, resourceId: string, signer?: Signer): Promise<Submission> {
  const submitter = await brokerSubmitter(books, signer)
  return waitFor(600, async progress => {
    const submission = (await books.store.get(requestRef(resourceId))) as Submission
    if (submission.state === 'succeeded' || submission.state === 'failed') return submission
    progress(`Waiting for the ledger to validate request ${resourceId}...`)
    await submitter.advance([submission.id])
    return undefined
  })
}

export function addWithdraw(program: Command): void {
  const command = targeted(program.command('withdraw'))
    .description('pay XRP from the broker’s account to one of its PAYMENT_DESTINATIONS')
    .argument('<xrp>', 'the amount in XRP, such as 12.5')
    .argument('<destination>', 'an address or X-address')
    .option('--tag <tag>', 'the destination tag')
    .option('--id <id>', 'a client resource ID; with the same one again, nothing is paid twice (default: a new one)')
    .option('--yes', 'do not ask')
    .option('--force', 'pay even out of what the broker owes its customers')
  action<{ tag?: string; id?: string; yes?: boolean; force?: boolean }>(
    command,
    async (options, value = '', destination = '') => {
      if (!/^\d+(\.\d+)?$/.test(value)) throw new Error('The amount must be XRP in digits, such as 12.5.')
      if (!/^\d*$/.test(options.tag ?? '')) throw new Error('The tag must be a whole number.')
      const amount = { value, currency: 'XRP' }
      const drops = BigInt(toLedger(amount, '', 'The amount') as string)
      const { id = randomUUID(), force } = options
      const books = await booksOf(options)
      const request = paymentRequestOf(books, {
        source_account: books.broker.address,
        destination_account: destination,
        destination_tag: options.tag,
        destination_amount: amount,
      })
      await queueWithdrawal(books, id, request, {
        force,
        async approve({ heldDrops, owedDrops, ownDrops }) {
          console.error(
            fields({
              'holds above its reserve': xrp(heldDrops),
              'owes its customers': xrp(owedDrops),
              'free to withdraw': xrp(ownDrops),
            }),
          )
          if (!options.yes) await confirm(`Pay ${xrp(drops)} to ${destination}?`)
          console.error(`If this is cut short, run it again with --id ${id}`)
        },
      })
      const outcome = progressOf(await awaitRequest(books, id))
      return { data: { id, drops: String(drops), destination, ...outcome }, failed: outcome.state !== 'validated' }
    },
  )
}
