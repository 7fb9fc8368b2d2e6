import type { HandlerName, RouteName } from '../../schemas/functions.js'
import { allRoutes } from '../../schemas/openapi.js'
import { SOURCE_ADDRESSES } from './functions.js'
import type { FunctionSpec } from './grants.js'
import type { AnyProps } from './props.js'

export const RATE_LIMIT = 100

/** Anyone can call these, and each call is large or writes. No `RATE_LIMIT` raises them. */
const MOST_A_SECOND: Partial<Record<HandlerName, number>> = {
  home: 5,
  portal: 2,
  offers: 3,
  'application-create': 1,
  'customer-confirm': 1,
  'customer-unsubscribe': 1,
  receipt: 2,
  console: 1,
  docs: 1,
  openapi: 1,
}

/** A person calls these now and then. */
const SELDOM: HandlerName[] = [
  'customer-join',
  'customer-update',
  'customer-erase',
  'invitation-get',
  'application-list',
  'application-answer',
  'source-create',
  'source-update',
  'source-delete',
  'statement',
]

/** For a route that takes fewer requests a second than the others. */
export function ownRateOf({ name, grants }: FunctionSpec, props: AnyProps): number | undefined {
  const { rateLimit = RATE_LIMIT, signingRateLimit = Math.ceil(rateLimit / 2) } = props
  const most = MOST_A_SECOND[name]
  if (most) return Math.min(rateLimit, most)
  if (grants.sign) return signingRateLimit
  if (SOURCE_ADDRESSES.includes(name)) return Math.ceil(rateLimit / 2)
  // Any key may set a destination, which writes two items.
  if (name === 'earnings-destination') return Math.ceil(rateLimit / 50)
  return SELDOM.includes(name) || allRoutes[name as RouteName]?.scope === 'admin'
    ? Math.ceil(rateLimit / 10)
    : undefined
}

/** API Gateway refuses a burst above the account's, which is only 1,250 in some regions. */
export const burstOf = (rate: number): number => Math.min(Math.max(2 * rate, 10), 1250)
