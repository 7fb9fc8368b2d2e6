import type { Metadata } from '../../../schemas/resources.js'
import type { Transaction } from '../../../schemas/transaction.js'
import { idIn } from '../../client/arguments.js'
import type { Claim } from '../../client/orders.js'
import { Transport } from '../../client/transport.js'
import { verifyTransactions, type Check } from '../../client/verify.js'
import { isFromHolder, movementOf } from '../../layer/protocol/transaction.js'
import { sentenceOf } from '../words.js'

export type Receipt = Transaction & Partial<Claim>

const broker = new Transport({ url: new URL('.', location.href).href, retries: 1 })

export async function fetchReceipt(id: string): Promise<Receipt> {
  const { body } = await broker.call<Transaction[]>('GET', '/transactions', {
    query: { transactionIds: idIn(id, 'A transaction’s ID') },
  })
  if (!body[0]) throw new Error('This broker has no transaction with that ID. Check that you copied all of it.')
  return body[0]
}

function parseReceipt(text: string): Receipt {
  try {
    const [receipt] = [JSON.parse(text) as Receipt | Receipt[]].flat() as [Receipt]
    // Reads each field that the page will show.
    if (sentenceOf(receipt, movementOf(receipt).to) && receipt.transactionId) return receipt
  } catch {
    // Refused below.
  }
  throw new Error('That file is no receipt. Choose the JSON that this page saved, or that the client library returned.')
}

/** One that was saved before it settled gets its settlement from the broker. The checks do not trust that either. */
export async function readReceipt(file: File): Promise<Receipt> {
  const receipt = parseReceipt(await file.text())
  if (receipt.settlement?.status === 'settled') return receipt
  return { ...receipt, settlement: (await fetchReceipt(receipt.transactionId).catch(() => receipt)).settlement }
}

export const suggestedServer = async (): Promise<string | undefined> =>
  (await broker.call<Metadata>('GET', '/metadata')).body.publicLedgerUrl

/** Anyone can make a receipt that is true of an account of their own, so it must also name this broker's. */
export async function checkReceipt(receipt: Receipt, ledgerUrl: string, event?: string): Promise<Check[]> {
  const [checks, { body }] = await Promise.all([
    verifyTransactions([receipt], ledgerUrl, { event }),
    broker.call<Metadata>('GET', '/metadata'),
  ])
  const address = movementOf(receipt)[isFromHolder(receipt.type) ? 'to' : 'from']
  const passed = address === body.address
  return [
    ...checks,
    {
      passed,
      message: passed
        ? `${address} is the account of the broker that serves this page.`
        : `${address} is not the account of the broker that serves this page.`,
    },
  ]
}
