import { Refusal } from '../../protocol/refusal.js'
import { expected, ServerFault } from '../../protocol/rpc.js'
import { Cache } from '../runtime/cache.js'
import { backOff } from '../runtime/retry.js'
import { perRuntime, type Runtime } from '../runtime/runtime.js'
import { outstandingUnits, serverInfo } from './queries.js'
import { Server } from './server.js'

const TRUST_FOR = 30_000
/** Half of a ledger's usual life. */
export const RECENT = 2000
const LAGGING_SECONDS = 30
const MIN_TRIES = 3
/** No new try starts after this, so that a request can still answer before the gateway gives up. */
const PATIENCE = 12_000

/** Signing must stop until an operator has acted. */
export class Halt extends Refusal {
  constructor(
    readonly reason: 'wrong_network' | 'ledger_reset' | 'key_not_authorized',
    message: string,
  ) {
    super('ledger_unavailable', message)
  }
}

/** The configured endpoints as one ledger. */
export class Ledger {
  private readonly answers: Cache<unknown>
  private readonly vetted: Cache<void>
  private preferred = 0

  /** @param issuanceId Something that the right ledger must hold. */
  constructor(
    private readonly runtime: Runtime,
    private readonly issuanceId?: string,
  ) {
    this.answers = new Cache(runtime, RECENT)
    this.vetted = new Cache(runtime, TRUST_FOR)
  }

  /** Runs `work` against one server, so that its answers fit together, and fails over as a whole. */
  async use<T>(work: (server: Server) => Promise<T>): Promise<T> {
    const { runtime, preferred } = this
    const urls = runtime.settings.ledgerUrls
    const giveUpAt = runtime.now() + PATIENCE
    let failure: ServerFault | Halt | undefined
    for (let tries = 0; tries < Math.max(MIN_TRIES, 2 * urls.length) && runtime.now() < giveUpAt; tries++) {
      const index = (preferred + tries) % urls.length
      const canBeChoosy = urls.length > 1 && tries < urls.length
      const server = new Server(runtime, urls[index] ?? '', this.answers, !canBeChoosy)
      if (tries >= urls.length) await backOff(runtime, tries, 50)
      try {
        await this.vetted.get(server.url, () => this.vet(server, canBeChoosy))
        const result = await work(server)
        this.preferred = index
        return result
      } catch (error) {
        if (!(error instanceof ServerFault || error instanceof Halt)) throw error
        // Checking a busy server again would only add to its load.
        if (error instanceof Halt || !error.isBusy) this.distrust()
        this.preferred = (index + 1) % urls.length
        if (!(failure instanceof Halt)) failure = error
      }
    }
    throw failure instanceof Halt
      ? failure
      : new Refusal('ledger_unavailable', `No ledger server could answer: ${failure?.message}.`)
  }

  /** Makes the next call check the server's network and issuance again, and ask anew what was cached. */
  distrust(): void {
    this.vetted.clear()
    this.answers.clear()
  }

  private async vet(server: Server, canBeChoosy: boolean): Promise<void> {
    const { runtime, issuanceId } = this
    const [info, outstanding] = await Promise.all([
      serverInfo(server),
      issuanceId ? outstandingUnits(server, issuanceId) : 0n,
    ])
    // A server on network 0 need not say so. On any other, silence means that Clio has lost its `rippled`.
    const networkId =
      runtime.settings.networkId === 0 ? (info.network_id ?? 0) : expected(info.network_id, 'network_id')
    if (networkId !== runtime.settings.networkId)
      throw new Halt(
        'wrong_network',
        `The ledger server is on network ${networkId}, not ${runtime.settings.networkId}.`,
      )
    if (canBeChoosy && (info.validated_ledger?.age ?? Infinity) > LAGGING_SECONDS)
      throw new ServerFault('the server lags')
    if (outstanding === undefined)
      throw new Halt(
        'ledger_reset',
        `The ledger lacks the issuance ${issuanceId}: it was reset, or the server is far behind.`,
      )
  }
}

const ledgersOf = perRuntime(() => new Map<string | undefined, Ledger>())

export function ledgerOf(runtime: Runtime, broker?: { issuanceId: string }): Ledger {
  const ledger = ledgersOf(runtime).get(broker?.issuanceId) ?? new Ledger(runtime, broker?.issuanceId)
  ledgersOf(runtime).set(broker?.issuanceId, ledger)
  return ledger
}
