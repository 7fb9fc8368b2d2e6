import type { Customer } from '../../../schemas/customers.js'
import type { Metadata } from '../../../schemas/resources.js'
import { ApplicationsApi } from '../../client/applications.js'
import type { Party } from '../../client/signers.js'
import { isDefinite, Transport } from '../../client/transport.js'
import { MINUTE } from '../../layer/protocol/time.js'
import { adoptCurrencyOf } from '../currency.js'
import { countedFetch, useLoad } from '../fetching.js'
import { Money } from '../money.js'
import { isCode } from './problems.js'

export interface Connection {
  metadata: Metadata
  client: ApplicationsApi
  /** For each payout, and the least for each event. */
  feeDrops: bigint
  /** The broker's clock, since a device's may be wrong. */
  now(): number
  /** Reads with one try. If the device's clock has jumped, it sets that right and reads again. */
  read<T>(load: (client: ApplicationsApi) => Promise<T>): Promise<T>
  /** At the price of this moment, or in the books' currency if there is none. */
  currentMoney(): Promise<Money>
}

export interface Service extends Connection {
  money: Money
  /** When `money` was read. */
  pricedAt: number
}

/** An older price is not shown, even if no newer one can be had. */
const PRICE_LASTS = 10 * MINUTE

/** The page comes from the broker, so it has nothing to pin but what that broker says. */
export async function connect(): Promise<Connection> {
  const options = { url: new URL('.', location.href).href, fetch: countedFetch, retries: 0 }
  let ahead = 0
  async function readMetadata(): Promise<Metadata> {
    const { body } = await new Transport(options).call<Metadata>('GET', '/metadata')
    ahead = body.timestamp - Date.now()
    return body
  }
  const metadata = await readMetadata()
  adoptCurrencyOf(metadata)
  const now = (): number => Date.now() + ahead
  const pinned = { ...options, brokerKey: metadata.publicKey, brokerAddress: metadata.address, now }
  const reader = new ApplicationsApi(pinned)
  const unitPrice = BigInt(metadata.unitPrice)
  const [currency] = metadata.currencies ?? []
  return {
    metadata,
    client: new ApplicationsApi({ ...pinned, retries: 2 }),
    feeDrops: BigInt(metadata.feeUnits) * unitPrice,
    now,
    read: load =>
      load(reader).catch(async (error: unknown) => {
        if (!isCode(error, 'bad_signature')) throw error
        await readMetadata()
        return load(reader)
      }),
    async currentMoney() {
      try {
        return new Money(unitPrice, currency ? (await reader.quote(1, currency)).rate : undefined)
      } catch (error) {
        if (isDefinite(error)) return new Money(unitPrice)
        throw error
      }
    },
  }
}

/** Nothing until the price has been asked for. */
export function useService(connection: Connection): Service | undefined {
  const { value, isLoading } = useLoad(
    ['price'],
    async () => ({ money: await connection.currentMoney(), pricedAt: Date.now() }),
    () => MINUTE,
  )
  if (isLoading) return undefined
  const unpriced = { money: new Money(BigInt(connection.metadata.unitPrice)), pricedAt: Date.now() }
  return { ...connection, ...(value && Date.now() < value.pricedAt + PRICE_LASTS ? value : unpriced) }
}

export const customerIfJoined = (service: Service, party: Party): Promise<Customer | undefined> =>
  service
    .read(client => client.customer(party))
    .catch((error: unknown) => (isCode(error, 'customer_not_found') ? undefined : Promise.reject(error)))
