export const METRIC_NAMESPACE = 'Saaap'

/**
 * Each metric with the value from which it raises its alarm, and for those that `GET /health` shows, their name there
 * and the value from which they are critical.
 */
export const METRICS = {
  LedgerUnusable: { alarmAt: 1, criticalAt: 1, info: 'ledger_unusable' },
  LedgerAge: { alarmAt: 20, criticalAt: 60, info: 'validated_ledger' },
  AmendmentBlocked: { alarmAt: 1, criticalAt: 1, info: 'amendment_blocked' },
  SetupPending: { alarmAt: 1, criticalAt: 1, info: 'setup_pending' },
  TermsChanged: { alarmAt: 1, criticalAt: 1, info: 'terms_changed' },
  SettlementHalted: { alarmAt: 1, criticalAt: 1, info: 'settlement_halted' },
  Paused: { alarmAt: 1, criticalAt: Infinity, info: 'paused' },
  CurrencyBlocked: { alarmAt: 1, criticalAt: 1, info: 'currency_blocked' },
  XrpLow: { alarmAt: 1, criticalAt: 2, info: 'xrp_low' },
  OldestUnsettled: { alarmAt: 900, criticalAt: 3600, info: 'oldest_unsettled' },
  WatcherLag: { alarmAt: 100, criticalAt: 1000, info: 'watcher_lag' },
  BrokerUnreachable: { alarmAt: 1, criticalAt: 1, info: 'broker_unreachable' },
  AutoBuyBlocked: { alarmAt: 1, criticalAt: Infinity, info: 'auto_buy_blocked' },
  JobsBehind: { alarmAt: 1, criticalAt: Infinity, info: 'jobs_behind' },
  HeldPayments: { alarmAt: 1 },
  OverdueTransactions: { alarmAt: 1 },
  UnmatchedDeposits: { alarmAt: 1 },
  OverdueBankPayouts: { alarmAt: 1 },
  VouchersAtRisk: { alarmAt: 1 },
  StuckDeliveries: { alarmAt: 1 },
  AuditDiscrepancies: { alarmAt: 1 },
} as const

export type MetricName = keyof typeof METRICS

/**
 * CloudWatch charges for a metric only in the hours in which it is sent. These wait for the operator, or have lasted a while
 * when they first show. So their alarms need no zeros to tell a passing trouble from a lasting one.
 */
export const SENT_ONLY_IN_TROUBLE: string[] = [
  'AmendmentBlocked',
  'SetupPending',
  'XrpLow',
  'JobsBehind',
  'OverdueTransactions',
  'VouchersAtRisk',
  'StuckDeliveries',
  'TermsChanged',
  'Paused',
  'CurrencyBlocked',
  'HeldPayments',
  'UnmatchedDeposits',
  'OverdueBankPayouts',
] satisfies MetricName[]
