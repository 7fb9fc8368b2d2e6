import { createContext, type JSX } from 'preact'
import { useContext } from 'preact/hooks'
import type { Customer } from '../../../schemas/customers.js'
import type { Metadata } from '../../../schemas/resources.js'
import { CustomersApi } from '../../client/customers.js'
import type { Party } from '../../client/signers.js'
import { Transport } from '../../client/transport.js'
import { Form, type FormProps } from '../forms.js'
import { Loading, useLoad, type Loaded } from '../parts.js'
import { Money } from './money.js'
import { explain } from './problems.js'

export interface Service {
  client: CustomersApi
  money: Money
  /** For each event and each payout. */
  feeDrops: bigint
  /** The broker's clock, since a device's may be wrong. */
  now(): number
}

export interface Session extends Service {
  party: Party
  customer: Customer
  /** Grows whenever the page should read again. */
  version: number
  refresh(): void
}

/** The page comes from the broker, so it has nothing to pin but what that broker says. */
export async function connect(): Promise<Service> {
  const options = { url: new URL('.', location.href).href, retries: 2 }
  const { body: metadata } = await new Transport(options).call<Metadata>('GET', '/metadata')
  const ahead = metadata.timestamp - Date.now()
  const now = (): number => Date.now() + ahead
  const client = new CustomersApi({ ...options, brokerKey: metadata.publicKey, brokerAddress: metadata.address, now })
  const [currency] = metadata.currencies ?? []
  const quote = currency ? await client.quote(1, currency).catch(() => undefined) : undefined
  const money = new Money(BigInt(metadata.unitPrice), quote?.rate)
  return { client, money, feeDrops: money.dropsOf(BigInt(metadata.feeUnits)), now }
}

export const SessionContext = createContext<Session | undefined>(undefined)
export const useSession = (): Session => useContext(SessionContext) as Session

/** Reads again whenever the page does. */
export function useFresh<T>(load: (session: Session) => Promise<T>, keys: unknown[] = []): Loaded<T> {
  const session = useSession()
  return useLoad(() => load(session), [session.version, ...keys])
}

/** Stands in for what has not loaded. */
export const Missing = ({ error }: { error?: Error }): JSX.Element =>
  error ? (
    <div class="outcome" role="alert">
      <p class="bad">{explain(error)}</p>
    </div>
  ) : (
    <Loading />
  )

/** A form after which the page reads again. */
export function Action({ act, ...props }: FormProps): JSX.Element {
  const session = useContext(SessionContext)
  return <Form {...props} explain={explain} act={fields => act(fields).finally(session?.refresh)} />
}
