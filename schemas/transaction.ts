import { array, boolean, choice, described, integer, matching, object, open, string, titled } from './schema.js'
import type { Infer } from './schema.js'
import {
  address,
  balance,
  byEvent,
  drops,
  event,
  formula,
  hex,
  id,
  ledgerHash,
  publicKey,
  time,
  units,
} from './values.js'

export const TRANSACTION_TYPES = ['buy', 'stake', 'pay', 'claim', 'consume', 'refund', 'payout', 'award'] as const

const label = matching('[A-Za-z0-9._:-]{0,64}', 'up to 64 of A-Z a-z 0-9 . _ : -')
export const oracle = titled('Oracle', object({ brokerId: id, source: label, object: label, reference: id }))
const token = titled('Token', object({ id, index: integer(1), order: choice(['0', '1', '2']) }))
const signature = hex(144)
const blind = described(
  boolean,
  'The ledger gets the SHA-256 of the ID as `InvoiceID`, so that its readers cannot fetch the transaction.',
)

const ofPayout = {
  account: described(address, 'On a payout of earnings or credit: whose money it is.'),
  destinationTag: described(integer(0, 2 ** 32 - 1), 'On such a payout: the tag that goes with its destination.'),
}

const settlement = titled(
  'Settlement',
  open(
    object(
      { status: choice(['pending', 'held', 'settled', 'failed']) },
      {
        reason: described(string(), 'Why it is held or has failed.'),
        hash: ledgerHash,
        ledgerIndex: integer(),
        root: id,
        proof: object({ index: integer(), size: integer(1), path: array(id) }),
        followUp: described(id, 'The refund of a stake, or the payout of a consume.'),
      },
    ),
  ),
)

const claimedEvents = titled(
  'ClaimedEvents',
  object(
    {
      root: described(id, 'The RFC 9162 root of the events’ references, in the offer’s order.'),
      counts: byEvent(integer(1)),
    },
    {
      chunks: described(
        array(matching('[0-9a-f]{16}:[0-9]{1,3}-[0-9]{1,3}', 'as in the offer'), { maxItems: 45 }),
        'Where the broker keeps the events.',
      ),
    },
  ),
)
export const listedEvents = array(object({ reference: id, event }))

export const transaction = titled(
  'Transaction',
  object(
    {
      transactionId: id,
      lastBlockId: id,
      timestamp: time,
      type: choice(TRANSACTION_TYPES),
      coins: object(
        { units },
        { token, formula, fee: object({ units: integer(1), transactionId: id, proof: ledgerHash }) },
      ),
      contract: object(
        {
          input: publicKey,
          deadline: time,
          rand: integer(),
          oracles: array(oracle, { maxItems: 8 }),
          signatures: object({ input: signature, output: signature }),
        },
        {
          output: publicKey,
          expires: time,
          price: drops,
          intendedPay: event,
          blind,
          events: claimedEvents,
          ...ofPayout,
        },
      ),
      scripts: object({ locking: string({ maxLength: 200 }), unlocking: hex(4096) }),
    },
    { settlement, remaining: balance },
  ),
)

const ledgerTransaction = titled(
  'LedgerTransaction',
  object(
    {
      TransactionType: choice(['Payment']),
      Account: address,
      Destination: address,
      DestinationTag: integer(0, 0),
      Amount: object({ mpt_issuance_id: hex(48), value: units }),
      InvoiceID: ledgerHash,
      Sequence: integer(),
      Fee: drops,
      LastLedgerSequence: integer(),
    },
    { NetworkID: integer() },
  ),
)

const brokerSide = titled(
  'BrokerSide',
  object({ signature, id, checker: publicKey, depositary: object({ id: string(), url: string() }) }),
)

export const offer = titled(
  'Offer',
  object(
    { oracles: array(oracle), rand: integer(), transaction },
    { token, input: brokerSide, output: brokerSide, ledgerTransaction, events: listedEvents },
  ),
)

const order = { units, timestamp: time, deadline: time }
const source = open(object({ token: open(object({ id, index: integer() })), transactionId: id }))

export const buyRequest = titled('BuyRequest', open(object({ ...order, formula })))
export const stakeRequest = titled('StakeRequest', open(object({ ...order, formula, buy: source, oracle }, { blind })))
export const payRequest = titled(
  'PayRequest',
  open(object({ ...order, formula, buy: source, stake: source, oracle, intendedPay: event })),
)
export const consumeRequest = titled('ConsumeRequest', open(object(order, { blind })))

export type Transaction = Infer<typeof transaction>
export type TransactionType = Transaction['type']
export type Settlement = Infer<typeof settlement>
export type ClaimedEvents = Infer<typeof claimedEvents>
export type ListedEvent = Infer<typeof listedEvents>[number]
export type Oracle = Infer<typeof oracle>
export type Token = Infer<typeof token>
export type Offer = Infer<typeof offer>
export type HolderPayment = Infer<typeof ledgerTransaction>
