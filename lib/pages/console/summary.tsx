import type { JSX } from 'preact'
import type { Overview } from '../../../schemas/admin.js'
import { counted, number } from '../../layer/protocol/words.js'
import { booksCurrency } from '../currency.js'
import { Banner, Card, Copyable, Figure, Short } from '../parts.js'
import { dateTime, exact } from '../words.js'

const ADVICE: Record<string, string> = {
  ledger_unusable: 'No ledger server can be used. Check NODE_URL.',
  validated_ledger: 'The ledger server has fallen behind. Add another to NODE_URL.',
  amendment_blocked: 'The ledger server is too old for its network. Upgrade it.',
  terms_changed: 'The settings differ from the broker’s fixed terms. Deploy with the stored ones.',
  settlement_halted: 'The broker cannot sign. See SettlementHalted in the runbook.',
  xrp_low: 'XRP is running low. Top the broker up, as below.',
  oldest_unsettled: 'A payment has waited too long. Compare the ledger’s fee with MAX_LEDGER_FEE.',
  watcher_lag: 'Deposits are not being credited. See WatcherLag in the runbook.',
  auto_buy_blocked: 'auto-buy is blocked. See AutoBuyBlocked in the runbook.',
  jobs_behind: 'A job is not getting its work done. See JobsBehind in the runbook.',
  currency_blocked: 'The issuer has frozen the broker, or takes too high a fee. See CurrencyBlocked in the runbook.',
  OverdueBankPayouts: 'A payout to a bank has been open for five days. Send it, and mark it below.',
  HeldPayments: 'A held payment waits for you, below.',
  OverdueTransactions: 'A payment is past its deadline, and still owed.',
  UnmatchedDeposits: 'A deposit matched nobody. Assign it below.',
  VouchersAtRisk: 'Vouchers are not being redeemed. See VouchersAtRisk in the runbook today.',
  StuckDeliveries: 'A peer or the depositary is not answering. The log says which.',
}

export function Verdict({
  overview: { health, info, alarms, pause, audit, held },
}: {
  overview: Overview
}): JSX.Element {
  const stop = pause.all ?? pause.payouts
  const findings = audit?.discrepancies ?? []
  const forReceivers = held.filter(
    ({ waitsFor, reason = '' }) => waitsFor === 'receiver' && !reason.startsWith('awaiting_'),
  )
  const forOperator = held.some(({ waitsFor }) => waitsFor === 'operator') ? ['HeldPayments'] : []
  const problems = [
    ...[...new Set([...Object.keys(info).filter(name => name !== 'paused'), ...alarms, ...forOperator])].map(
      name => ADVICE[name] ?? name,
    ),
    ...(forReceivers.length > 0
      ? [
          `${counted(forReceivers.length, 'payment is', 'payments are')} held until the receiver acts. Tell them what it says below.`,
        ]
      : []),
  ]
  if (!stop && problems.length + findings.length === 0)
    return (
      <Banner tone="good" title="All is well">
        <p>
          {audit
            ? 'The broker holds more than it owes, and the books agree with the ledger.'
            : 'The first audit runs within five minutes.'}
        </p>
      </Banner>
    )
  const isShort = findings.some(({ kind }) => kind === 'shortfall')
  const title = isShort
    ? 'The broker owes more than it holds'
    : findings.length > 0
      ? 'The audit has found a discrepancy'
      : stop
        ? 'Payments are paused'
        : health === 'critical'
          ? 'The broker is not working'
          : 'Something needs you'
  return (
    <Banner tone={findings.length > 0 || health === 'critical' ? 'bad' : 'warn'} title={title}>
      <ul>
        {stop && (
          <li>
            {pause.all ? 'Everything that sends value' : `${booksCurrency.iso} payouts`} stopped on{' '}
            {dateTime(stop.since)}: {stop.reason}. Nothing is lost.
          </li>
        )}
        {findings.slice(0, 5).map(({ subject, message }) => (
          <li>
            <Short text={subject} />: {message}.
          </li>
        ))}
        {findings.length > 0 && (
          <li>
            Run <code>saaap audit</code>, and see AuditDiscrepancies in the runbook.
          </li>
        )}
        {problems.map(text => (
          <li>{text}</li>
        ))}
      </ul>
    </Banner>
  )
}

export function Figures({ audit }: { audit: NonNullable<Overview['audit']> }): JSX.Element {
  const { iso, isXrp } = booksCurrency
  const own = BigInt(audit.heldDrops) - BigInt(audit.owedDrops)
  return (
    <dl class="figures">
      <Figure
        name={`${iso} held`}
        value={exact(audit.heldDrops, 2)}
        note={isXrp ? 'Above the reserve' : 'On the broker’s trust line'}
      />
      <Figure name={`${iso} owed`} value={exact(audit.owedDrops, 2)} note="Credit, budgets and earnings" />
      <Figure
        name={own < 0n ? 'Short by' : 'Your own'}
        value={exact(own < 0n ? -own : own, 2)}
        note={own < 0n ? 'Top the broker up, as below' : 'Held less owed'}
      />
      <Figure
        name="Last audit"
        value={audit.discrepancies.length > 0 ? 'Not clean' : 'Clean'}
        note={`${dateTime(audit.checkedAt)}, to ledger ${number(audit.ledgerIndex)}`}
      />
    </dl>
  )
}

export const Income = ({ overview: { income, feePercent } }: { overview: Overview }): JSX.Element => (
  <dl class="figures">
    <Figure
      name="Income this month"
      value={exact(income.monthDrops)}
      note={`Your share is ${feePercent}%, or the fee`}
    />
    <Figure name="Income so far" value={exact(income.totalDrops)} note="All fees" />
    {income.withdrawableDrops && (
      <Figure name="You could withdraw" value={exact(income.withdrawableDrops, 2)} note="With “saaap withdraw”" />
    )}
  </dl>
)

export const TopUp = ({ overview: { address, asset } }: { overview: Overview }): JSX.Element => (
  <Card title="Top the broker up">
    <p class="muted words">
      Send XRP here with the destination tag 0. It pays the ledger’s fees
      {asset ? `. Send ${booksCurrency.token} of the issuer ${asset.issuer} in the same way: it` : ', and'} backs the
      bank transfers that you record.
    </p>
    <Copyable text={address} label="the broker’s address" />
  </Card>
)
