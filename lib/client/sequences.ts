import type { HolderPayment } from '../../schemas/transaction.js'
import { OFFERED_LEDGERS } from '../layer/protocol/builders.js'

interface Wallet {
  turn: Promise<unknown>
  /** The last ledger of each sequence that a blob of this process may still use. */
  taken: Map<number, number>
}

/** Shared by all clients, since a wallet has one run of sequences however many clients use it. */
const wallets = new Map<string, Wallet>()

export interface Sequences {
  /** The lowest sequence that neither the ledger nor a live blob has. */
  take(offered: Pick<HolderPayment, 'Sequence' | 'LastLedgerSequence'>): number
  /** Gives back a sequence whose blob the broker refused. */
  release(sequence: number): void
}

/** Runs one wallet's stakes and consumes in turn. The broker offers the ledger's next sequence, blind to blobs under way. */
export function inTurn<T>(walletId: string, work: (sequences: Sequences) => Promise<T>): Promise<T> {
  const wallet = wallets.get(walletId) ?? { turn: Promise.resolve(), taken: new Map<number, number>() }
  wallets.set(walletId, wallet)
  const { taken } = wallet
  const result = wallet.turn.then(() =>
    work({
      take({ Sequence, LastLedgerSequence }) {
        for (const [sequence, last] of taken)
          if (sequence < Sequence || last <= LastLedgerSequence - OFFERED_LEDGERS) taken.delete(sequence)
        let free = Sequence
        while (taken.has(free)) free++
        taken.set(free, LastLedgerSequence)
        return free
      },
      release: sequence => void taken.delete(sequence),
    }),
  )
  wallet.turn = result.catch(() => undefined)
  return result
}
