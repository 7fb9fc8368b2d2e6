import type { JSX } from 'preact'
import type { Metadata } from '../../../schemas/resources.js'
import type { Check } from '../../client/verify.js'
import { isSameDestination } from '../../layer/protocol/address.js'
import { isCashOut, movementOf, partyOf } from '../../layer/protocol/transaction.js'
import { number } from '../../layer/protocol/words.js'
import { Banner, Card, Facts, saveFile } from '../parts.js'
import { dateTime, exact, sentenceOf, short } from '../words.js'
import { adviceOn } from './advice.js'
import type { Checked, LedgerPayment, Receipt } from './check.js'

/** What is wrong with a receipt, besides that it has not reached the ledger. */
const faultsIn = (checks: Check[]): Check[] => checks.filter(({ passed, isUnsettled }) => !passed && !isUnsettled)

export function Verdict({ checked: { receipts, checks } }: { checked: Checked }): JSX.Element {
  const [fault] = faultsIn(checks)
  const unpaid = receipts.find(({ settlement }) => settlement?.status !== 'settled')
  if (fault)
    return (
      <Banner tone="bad" title="✗ Not verified">
        <p>
          Do not rely on this {receipts.length > 1 ? 'file' : 'receipt'}. {fault.message}
        </p>
      </Banner>
    )
  if (unpaid)
    return (
      <Banner tone="warn" title={unpaid.settlement?.status === 'failed' ? 'Not paid' : 'Not paid yet'}>
        <p>{adviceOn(unpaid)}</p>
      </Banner>
    )
  return (
    <Banner tone="good" title="✓ Verified">
      <p>Your browser has checked this against the ledger. All {checks.length} checks passed.</p>
    </Banner>
  )
}

function save(receipt: Receipt): void {
  saveFile(`receipt-${receipt.transactionId.slice(0, 8)}.json`, 'application/json', JSON.stringify(receipt, null, 2))
}

function isToBank(receipt: Receipt, { bankPayouts }: Metadata): boolean {
  const { to: address, tag } = movementOf(receipt)
  return isSameDestination(bankPayouts?.address, { address, tag })
}

export function Claimed(props: { receipt: Receipt; metadata: Metadata; isProven: boolean }): JSX.Element {
  const { receipt, metadata, isProven } = props
  const { transactionId, timestamp, settlement } = receipt
  return (
    <div class="card">
      <div class="row">
        <h2 class="grow">{isProven ? 'What happened' : 'What it claims'}</h2>
        <button onClick={() => save(receipt)}>Save</button>
      </div>
      <p class="lead">{sentenceOf(receipt, short(partyOf(receipt)))}</p>
      {isToBank(receipt, metadata) && (
        <p class="muted">
          That address is the operator’s, who sends the money on by bank transfer. The ledger proves only the way to the
          operator.
        </p>
      )}
      <Facts
        facts={{
          When: dateTime(timestamp),
          Address: <code>{partyOf(receipt)}</code>,
          'Paid to': isCashOut(receipt) ? <code>{movementOf(receipt).to}</code> : undefined,
          'Destination tag': receipt.contract.destinationTag?.toString(),
          'Transaction ID': <code>{transactionId}</code>,
          'Ledger hash': settlement?.hash && <code>{settlement.hash}</code>,
          Ledger: Number.isInteger(settlement?.ledgerIndex) ? number(settlement?.ledgerIndex ?? 0) : undefined,
        }}
      />
    </div>
  )
}

export const CheckList = ({ checks }: { checks: Check[] }): JSX.Element => (
  <ul class="checks">
    {checks.map(({ passed, isUnsettled, message }) => (
      <li>
        <span class={`tag ${passed ? 'good' : isUnsettled ? 'warn' : 'bad'}`}>
          {passed ? 'Passed' : isUnsettled ? 'Unpaid' : 'Failed'}
        </span>
        <span title={message}>{message.replace(/\w{64,}/g, short)}</span>
      </li>
    ))}
  </ul>
)

export const PaymentOnLedger = ({ payment }: { payment: LedgerPayment }): JSX.Element => (
  <>
    {payment.isBrokers ? (
      <Banner tone="good" title="✓ Verified">
        <p>The ledger shows that this broker made the payment. What it was for is on the receiver’s statement.</p>
      </Banner>
    ) : (
      <Banner tone="bad" title="✗ Not verified">
        <p>The ledger has that payment, but it is no payout of this broker’s.</p>
      </Banner>
    )}
    <Card title="On the ledger">
      <Facts
        facts={{
          Amount: exact(payment.amount),
          From: <code>{payment.from}</code>,
          'Paid to': <code>{payment.to}</code>,
          'Destination tag': payment.tag?.toString(),
          'Ledger hash': <code>{payment.hash}</code>,
          Ledger: number(payment.ledgerIndex),
        }}
      />
    </Card>
  </>
)
