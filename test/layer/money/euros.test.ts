// Books in an issued currency: what arrives, what leaves, and what the issuer can do.
import { BigNumber } from 'bignumber.js'
import fc from 'fast-check'
import { describe, expect, onTestFinished, test } from 'vitest'
import xrpl from 'xrpl'
import { verifyTransactions } from '../../../lib/client/verify.js'
import { pausing, readPause } from '../../../lib/layer/books/brake/pause.js'
import { channelRef, depositRef, incomingRef } from '../../../lib/layer/books/records/funding.js'
import { blockedRules, ruleRef } from '../../../lib/layer/integrations/auto-buy/records.js'
import { waitingDeposits } from '../../../lib/layer/money/funding/views.js'
import { assetOf } from '../../../lib/layer/platform/ledger/asset.js'
import { update } from '../../../lib/layer/platform/store/writes.js'
import { addressOf } from '../../../lib/layer/protocol/address.js'
import { signLedgerTransaction } from '../../../lib/layer/protocol/blob.js'
import { riseBetween } from '../../../lib/layer/protocol/issued.js'
import {
  clawBack,
  EURO,
  euros,
  eurosHeld,
  IN_EUROS,
  issue,
  openIssuer,
  openPool,
  setIssuer,
  setLine,
  trust,
  TRUST,
} from '../../support/euro.js'
import { make } from '../../support/funding.js'
import { Rig } from '../../support/rig.js'
import { payoutOf } from '../../support/scenes.js'
import { askPayout, sendTo } from '../../support/terms.js'
import { HOUR, newId, requests, voucherFor } from '../../support/wire.js'

const PARTIAL = 0x2_0000
const scene = Rig.scene(IN_EUROS, async rig => {
  const [payer, holder] = [await rig.party({ deposit: 0 }), await rig.partyByTransfer()]
  const metadata = await rig.metadata()
  await issue(rig, metadata, 30)
  await openPool(rig)
  await rig.settle(holder, requests.buy(holder, 10_000))
  return { payer, holder, metadata }
})

const payIn = ({ rig, payer, metadata }, fields) =>
  rig.transact(payer, {
    TransactionType: 'Payment',
    Destination: metadata.address,
    DestinationTag: payer.destinationTag,
    ...fields,
  })
const paymentsOf = async rig => (await rig.sent()).filter(({ tx_json }) => tx_json.DeliverMax?.currency)
const reasonOf = async (rig, payout) => (await rig.reaches(payout, 'held')).settlement.reason
const health = async rig => (rig.advanceClock(5000), rig.http('GET', '/health'))
async function settlesLater(rig, payout) {
  rig.advanceClock(HOUR)
  await rig.reaches(payout, 'settled')
}

describe('set-up', () => {
  async function unready(flags, fields) {
    const rig = new Rig('broker', { settings: IN_EUROS })
    onTestFinished(() => rig.close())
    const address = await rig.prepareSetUp()
    if (flags) await openIssuer(rig, flags)
    if (fields) await setIssuer(rig, fields)
    const advance = async () => {
      for (let round = 0; round < 4; round++) await rig.run('setup').then(() => rig.closeLedger())
      return rig.run('setup')
    }
    return { rig, address, advance }
  }

  test('opens one line without rippling, and says what the issuer can do', async () => {
    const { rig, metadata } = await scene()
    expect([metadata.asset, metadata.issuerPowers]).toEqual([EURO, { freeze: true, clawback: true }])
    expect(rig.ledger('account_lines', { account: metadata.address }).lines).toMatchObject([
      { account: EURO.issuer, limit: '1000000000', no_ripple: true },
    ])
  })

  test.each([
    ['does not exist', undefined],
    ['takes a transfer fee', [8], { TransferRate: 1_000_000_001 }],
    ['has DefaultRipple off', []],
  ])('refuses an issuer that %s, and sends nothing', async (cause, flags, fields) => {
    const { rig, advance } = await unready(flags, fields)
    expect([(await advance()).problem, rig.ledgerCalls.includes('submit')]).toEqual([
      expect.stringContaining(cause),
      false,
    ])
  })

  test('waits until the issuer has authorized the line', async () => {
    const { rig, address, advance } = await unready([2, 6, 8])
    expect((await advance()).state).toBe('unauthorized')
    await setLine(rig, { address }, TRUST.auth)
    expect((await advance()).state).toBe('ready')
    expect((await rig.metadata()).issuerPowers).toEqual({ freeze: false, clawback: false })
  })

  test('the currency cannot change afterwards', async () => {
    const { rig } = await scene({ booksCurrency: undefined })
    expect((await health(rig)).body.info.terms_changed).toContain(`BOOKS_CURRENCY is EUR:${EURO.issuer}:EUR`)
  })
})

describe('a deposit', () => {
  test.each([
    ['in full', () => ({ Amount: euros('1.5') }), '1500000'],
    [
      'that names the broker as the issuer',
      ({ address }) => ({ Amount: euros(2, address), SendMax: euros(2) }),
      '2000000',
    ],
    ['that is partial', () => ({ Amount: euros(900), SendMax: euros('0.25'), Flags: PARTIAL }), '250000'],
    ['with nine decimals', () => ({ Amount: euros('0.123456999') }), '123456'],
    ['of less than a drop', () => ({ Amount: euros('0.0000009') }), '0'],
    ['too small to change the balance', () => ({ Amount: euros('1e-20') }), '0'],
    ['swapped from XRP', () => ({ Amount: euros(3), SendMax: '2000000' }), '3000000'],
  ])('%s counts by the rise of the line', async (_name, fieldsFor, credit) => {
    const values = await scene()
    const { rig, payer, metadata } = values
    await payIn(values, fieldsFor(metadata))
    expect([await rig.findings(), await rig.credit(payer), (await waitingDeposits(rig.store)).length]).toEqual([
      [],
      credit,
      1,
    ])
  })

  test('another’s long decimals take nothing from the next deposit, and no dust adds up to a drop', async () => {
    const values = await scene()
    for (const value of ['69.99999912345671', '100', '0.0000006', '0.0000006'])
      await payIn(values, { Amount: euros(value) })
    expect([await values.rig.findings(), await values.rig.credit(values.payer)]).toEqual([[], '169999999'])
  })

  test('no run of rises is worth more than the balance', () => {
    const amounts = fc.array(fc.tuple(fc.bigInt(1n, 10n ** 16n - 1n), fc.integer({ min: 8, max: 22 })), {
      maxLength: 20,
    })
    const property = fc.property(amounts, deposits => {
      let [balance, credited] = [new BigNumber(0), 0n]
      for (const [digits, decimals] of deposits) {
        const amount = new BigNumber(String(digits)).shiftedBy(-decimals)
        const after = balance.plus(amount).precision(16, BigNumber.ROUND_HALF_EVEN)
        if (after.gte(1e9)) break
        const rise = riseBetween(balance, after)
        expect(rise).toBeGreaterThanOrEqual(BigInt(amount.shiftedBy(6).toFixed(0, BigNumber.ROUND_DOWN)))
        ;[balance, credited] = [after, credited + rise]
      }
      expect(balance.shiftedBy(6).gte(String(credited))).toBe(true)
    })
    fc.assert(property, { seed: 1, numRuns: 500 })
  })

  test('that a server leaves out is found on the line’s chain', async () => {
    const values = await scene()
    const { rig, payer } = values
    const hashes = [await payIn(values, { Amount: euros(1) }), await payIn(values, { Amount: euros(2) })]
    rig.interfere = (method, perform) => {
      if (method === 'account_tx')
        perform().transactions = perform().transactions.filter(({ hash }) => !hashes.includes(hash))
    }
    await rig.run('watch-deposits')
    expect(await rig.credit(payer)).toBe('3000000')
  })

  test('a look-alike is no credit, even on a line that the broker has, nor is a stranger’s line to the broker', async () => {
    const values = await scene()
    const { rig, payer, metadata } = values
    const forger = await rig.party({ deposit: 0 })
    await rig.transact(payer, { TransactionType: 'TrustSet', LimitAmount: euros(500, metadata.address) })
    await rig.asThief({ TransactionType: 'TrustSet', LimitAmount: euros(500, forger.address), Flags: 0x2_0000 })
    await payIn({ ...values, payer: forger }, { Amount: euros(100, metadata.address) })
    await rig.run('watch-deposits')
    expect([await rig.credit(forger), await eurosHeld(rig, metadata)]).toEqual(['0', '30'])
  })

  test('XRP under a customer’s tag is listed with its sender, and under tag 0 is the operator’s', async () => {
    const values = await scene()
    const { rig, payer } = values
    const hash = await payIn(values, { Amount: '5000000' })
    await payIn(values, { Amount: '7000000', DestinationTag: 0 })
    expect([await rig.findings(), await rig.credit(payer), await rig.alarms()]).toEqual([
      [],
      '0',
      ['UnmatchedDeposits'],
    ])
    expect((await waitingDeposits(rig.store)).filter(({ other }) => other)).toEqual([
      expect.objectContaining({ hash, from: payer.address, tag: payer.destinationTag, drops: '0', other: '"5000000"' }),
    ])
    const assigning = rig.admin('POST', '/admin/assignments', { hash, paymentRef: payer.paymentRef })
    expect(await rig.outcome(assigning)).toBe('not_assignable')
  })

  test('of units is no deposit of another currency', async () => {
    const { rig, holder } = await scene()
    const hash = await rig.toBroker(holder, { units: 5 })
    await rig.run('watch-deposits')
    expect([await rig.store.get(depositRef(hash)), (await rig.store.get(incomingRef(hash))).units]).toEqual([
      undefined,
      5n,
    ])
  })

  test('checks, vouchers and what a channel pays are not in this currency', async () => {
    const values = await scene()
    const { rig, payer } = values
    for (const SendMax of ['5000000', euros(5)]) await make(values, 'CheckCreate', { SendMax })
    const terms = { Amount: '900000', PublicKey: payer.publicKey, SettleDelay: 86_400 }
    const Channel = await make(values, 'PaymentChannelCreate', terms)
    const voucher = rig.http('POST', '/payment-refs/vouchers', { body: voucherFor(payer, Channel, 500) })
    expect(await rig.outcome(voucher)).toBe('not_in_this_currency')
    await rig.transact(payer, { TransactionType: 'PaymentChannelClaim', Channel, Balance: '700' })
    await rig.tick(2)
    const checks = (await waitingDeposits(rig.store)).filter(({ check }) => check)
    expect(checks.map(({ reason, drops }) => `${reason} ${drops}`)).toEqual(Array(2).fill('not_in_this_currency 0'))
    expect([await rig.credit(payer), await rig.findings(), await rig.store.get(channelRef(Channel))]).toEqual([
      '0',
      [],
      undefined,
    ])
  })

  test('by bank transfer is recorded one to one, and XRP has no price', async () => {
    const { rig, payer } = await scene()
    const record = currency =>
      rig.admin('POST', '/payment-refs/credit', {
        paymentRef: payer.paymentRef,
        reference: currency,
        amount: '4.10',
        currency,
      })
    expect([(await rig.ok(record('EUR'))).drops, await rig.outcome(record('XRP'))]).toEqual([
      '4100000',
      'currency_not_supported',
    ])
    expect(await rig.ok(rig.http('GET', '/quote?units=400'))).toEqual({
      units: '400',
      drops: '400000',
      currency: 'EUR',
      amount: '0.40',
    })
    expect((await rig.asKey(payer, '/statement?format=csv')).text).toMatch(/amountEUR,feeEUR,creditEUR[^]*4\.100000/)
  })
})

describe('a payout', () => {
  test('is exact, and its receipt names the currency and its issuer', async () => {
    const { rig, holder, metadata } = await scene()
    const payout = await rig.reaches(await payoutOf(rig, holder, 1234), 'settled')
    expect([await eurosHeld(rig, holder), payout.scripts.locking, await rig.findings()]).toEqual([
      '1001.234',
      `${metadata.address} ${holder.address} 1234000 EUR.${EURO.issuer}`,
      [],
    ])
    const url = await rig.serveLedger()
    const failures = async asset => (await verifyTransactions([payout], url, { asset })).filter(({ passed }) => !passed)
    expect([await failures(EURO), await failures({ ...EURO, issuer: holder.address })]).toMatchObject([
      [],
      [{ message: expect.stringContaining('not the broker’s currency') }],
    ])
  })

  test.each([
    ['line_full', (rig, holder) => trust(rig, holder, '1000.999999'), (rig, holder) => trust(rig, holder, 1001)],
    ['no_trust_line', (rig, holder) => trust(rig, holder, 0), trust],
    [
      'line_frozen',
      (rig, holder) => setLine(rig, holder, TRUST.freeze),
      (rig, holder) => setLine(rig, holder, TRUST.thaw),
    ],
  ])('waits for %s without a fee or an alarm', async (reason, spoil, mend) => {
    const { rig, holder } = await scene()
    await spoil(rig, holder)
    const payout = await payoutOf(rig, holder, 1000)
    expect([await reasonOf(rig, payout), await paymentsOf(rig), await rig.alarms()]).toEqual([reason, [], []])
    await mend(rig, holder)
    await settlesLater(rig, payout)
  })

  test('to a line that shrinks on the way is paid once, when there is room again', async () => {
    const { rig, holder } = await scene()
    rig.interfere = (method, _perform, { tx_blob }) => {
      if (method !== 'submit' || !xrpl.decode(tx_blob).Amount?.currency) return
      rig.interfere = () => undefined
      rig.submit(holder, { TransactionType: 'TrustSet', LimitAmount: euros('1000.5') })
    }
    const payout = await payoutOf(rig, holder, 1000)
    expect([await reasonOf(rig, payout), await rig.alarms()]).toEqual(['tecPATH_PARTIAL', []])
    await trust(rig, holder)
    await settlesLater(rig, payout)
    expect([await eurosHeld(rig, holder), await rig.findings()]).toEqual(['1001', []])
  })

  test('a destination is refused with its cure, and the issuer needs no line', async () => {
    const { rig, holder } = await scene()
    const stranger = xrpl.Wallet.generate()
    await rig.fund(stranger.address)
    expect((await sendTo(rig, holder, stranger.address)).body).toMatchObject({
      code: 'no_trust_line',
      message: expect.stringContaining(`EUR from ${EURO.issuer}. Open one`),
    })
    await trust(rig, stranger)
    const patched = patch => (method, perform) =>
      void (method === 'ledger_entry' && perform().node && patch(perform().node))
    rig.interfere = patched(line => Object.assign(line, { LowQualityIn: 999_999_999, HighQualityIn: 999_999_999 }))
    expect((await sendTo(rig, holder, stranger.address)).body.message).toContain('has a QualityIn')
    rig.interfere = (method, perform, { account }) =>
      void (method === 'account_info' && account === EURO.issuer && (perform().account_data.Flags += 0x4_0000))
    expect(await rig.outcome(sendTo(rig, holder, stranger.address))).toBe('line_not_authorized')
    expect(await rig.outcome(sendTo(rig, holder, EURO.issuer))).toBe(200)
  })

  test('counts toward the daily limit', async () => {
    const { rig, holder } = await scene({ dailyPayoutLimit: '10000' })
    await rig.reaches(await payoutOf(rig, holder, 8), 'settled')
    expect(await reasonOf(rig, await payoutOf(rig, holder, 7))).toBe('daily_limit')
  })

  test('is stopped by the audit’s brake, even once it is netted', async () => {
    const { rig, holder } = await scene()
    rig.before(
      'settle',
      () => rig.store.write(pausing(rig.runtime, 'payouts', 'a test')),
      /TransactWriteItems.*outflow#/,
    )
    await payoutOf(rig, holder, 5)
    await rig.tick(3)
    expect([await reasonOf(rig, await payoutOf(rig, holder, 6)), await paymentsOf(rig)]).toEqual(['paused', []])
  })

  test('that the line cannot cover waits, however much XRP there is', async () => {
    const { rig, holder, metadata } = await scene()
    await clawBack(rig, metadata, 29)
    expect([await reasonOf(rig, await payoutOf(rig, holder, 1001)), await paymentsOf(rig)]).toEqual([
      'insufficient_funds',
      [],
    ])
  })
})

describe('the issuer', () => {
  test.each([
    [
      'currency_frozen',
      (rig, broker) => setLine(rig, broker, TRUST.freeze),
      (rig, broker) => setLine(rig, broker, TRUST.thaw),
    ],
    ['currency_frozen', rig => setIssuer(rig, { SetFlag: 7 }), rig => setIssuer(rig, { ClearFlag: 7 })],
    [
      'transfer_fee_too_high',
      rig => setIssuer(rig, { TransferRate: 1_010_000_001 }),
      rig => setIssuer(rig, { TransferRate: 0 }),
    ],
  ])('holds payouts with %s for days, without a fee and without a loss', async (reason, spoil, mend) => {
    const { rig, holder, metadata } = await scene()
    await spoil(rig, metadata)
    const payout = await rig.ok(askPayout(rig, holder, 501_000, { paymentRef: holder.paymentRef }), 201)
    await rig.tick()
    rig.advanceClock(48 * HOUR)
    await rig.tick()
    const { status, body } = await health(rig)
    expect([await reasonOf(rig, payout), await paymentsOf(rig), status, body.info.currency_blocked]).toEqual([
      reason,
      [],
      500,
      reason,
    ])
    await mend(rig, metadata)
    await settlesLater(rig, payout)
    expect(await eurosHeld(rig, holder)).toBe('1000.5')
  })

  test('takes a fee of up to 1% from the operator, which pauses nothing', async () => {
    const { rig, holder, payer, metadata } = await scene()
    // The operator has nothing of its own.
    const all = { paymentRef: payer.paymentRef, reference: 'all', drops: '10050000' }
    await rig.ok(rig.admin('POST', '/payment-refs/credit', all))
    rig.advanceClock(HOUR)
    expect(await rig.findings()).toEqual([])
    await setIssuer(rig, { TransferRate: 1_010_000_000 })
    await rig.reaches(await payoutOf(rig, holder, 1000), 'settled')
    expect([await eurosHeld(rig, holder), await eurosHeld(rig, metadata)]).toEqual(['1001', '28.99'])
    expect([await rig.findings(), await readPause(rig.store)]).toEqual([['shortfall'], {}])
    const fees = (await rig.sent()).map(record => assetOf(metadata).feeIn(record, metadata.address))
    expect([fees.at(-1), fees.filter(fee => fee !== 0n).length]).toEqual([10_000n, 1])
  })

  test('the fee must be covered too', async () => {
    const { rig, holder, metadata } = await scene()
    await setIssuer(rig, { TransferRate: 1_010_000_000 })
    await clawBack(rig, metadata, '28.990001')
    expect(await reasonOf(rig, await payoutOf(rig, holder, 1000))).toBe('insufficient_funds')
  })

  test('and so must the fees of the payouts before it', async () => {
    const { rig, holder, metadata } = await scene()
    rig.routine = ['settle']
    await rig.store.write(pausing(rig.runtime, 'payouts', 'a test'))
    const payouts = [await payoutOf(rig, holder, 1000), await payoutOf(rig, holder, 1000)]
    await setIssuer(rig, { TransferRate: 1_010_000_000 })
    await clawBack(rig, metadata, '27.980001')
    await rig.ok(rig.admin('POST', '/admin/pause', { paused: false }))
    rig.advanceClock(HOUR)
    await rig.tick(3)
    const settlements = await Promise.all(payouts.map(async id => (await rig.read(id)).settlement))
    expect(settlements.map(({ status, reason }) => reason ?? status).sort()).toEqual(['insufficient_funds', 'settled'])
  })

  test('a clawback is a shortfall and pauses payouts, which go on once it is made up for', async () => {
    const { rig, holder, metadata } = await scene()
    expect(await rig.findings()).toEqual([])
    rig.advanceClock(HOUR)
    const hash = await clawBack(rig, metadata, 25)
    await rig.run('watch-deposits')
    expect((await rig.run('routine-audit')).discrepancies).toMatchObject([
      { subject: hash, message: 'the issuer has clawed back 25000000 drops' },
      { kind: 'shortfall' },
    ])
    const payout = await payoutOf(rig, holder, 1000)
    expect([await reasonOf(rig, payout), (await health(rig)).body.info.paused]).toEqual([
      'paused',
      `EUR payouts: the audit found EUR missing in ${hash}`,
    ])
    await issue(rig, metadata, 25)
    await rig.ok(rig.admin('POST', '/admin/pause', { paused: false }))
    await rig.reaches(payout, 'settled')
  })

  test('a clawback of one drop pauses too', async () => {
    const { rig, metadata } = await scene()
    await clawBack(rig, metadata, '0.000001')
    expect(await rig.findings()).toEqual(['unknown_transaction'])
    expect((await readPause(rig.store)).payouts).toBeDefined()
  })
})

describe('the operator', () => {
  const withdraw = ({ rig, payer, metadata }, destination_amount, more) =>
    rig.outcome(
      rig.admin('POST', '/v1/payments', {
        client_resource_id: newId(),
        payment: { source_account: metadata.address, destination_account: payer.address, destination_amount, ...more },
      }),
    )

  test('can take only its own euros, however it names them, and its XRP is its own', async () => {
    const values = await scene()
    const { rig, payer } = values
    rig.configure({ paymentDestinations: [payer.address] })
    const swap = { source_amount: euros('10.0500001', '') }
    expect([
      await withdraw(values, euros('10.050001')),
      await withdraw(values, euros(11, '')),
      await withdraw(values, { value: '1', currency: 'XRP' }, swap),
      await withdraw(values, euros('10.05')),
      await withdraw(values, { value: '500', currency: 'XRP' }),
    ]).toEqual([...Array(3).fill('insufficient_funds'), 200, 200])
    await rig.tick(2)
    expect([await eurosHeld(rig, payer), await rig.findings()]).toEqual(['1010.05', []])
  })

  test('can send another currency, which takes none of the books’', async () => {
    const values = await scene()
    values.rig.configure({ paymentDestinations: [values.payer.address] })
    expect(await withdraw(values, { ...euros(500), currency: 'USD' })).toBe(200)
  })

  test('cannot change the books’ line, or open another for that code', async () => {
    const { rig, payer, metadata } = await scene()
    const trustline = { currency: 'EUR', counterparty: payer.address, limit: '5' }
    const asking = rig.admin('POST', `/v1/accounts/${metadata.address}/trustlines`, {
      client_resource_id: 'a',
      trustline,
    })
    expect(await rig.outcome(asking)).toBe('setting_refused')
  })
})

describe('a client', () => {
  async function withClient(options) {
    const values = await scene()
    const { rig } = values
    rig.interfere = (method, perform) => void (method === 'submit' && perform() && rig.closeLedger())
    const client = await rig.client({ ledgerUrl: await rig.serveLedger(), ...options })
    return { ...values, client, order: { paymentRef: values.payer.paymentRef, drops: 2_000_000 } }
  }

  test('deposits from its line, with a small fee, or by a swap', async () => {
    const { rig, client, payer, order } = await withClient()
    await client.openTrustLine(payer)
    const newcomer = xrpl.Wallet.generate()
    await rig.fund(newcomer.address)
    await client.openTrustLine(newcomer)
    await issue(rig, newcomer, 1)
    await client.deposit(payer, { ...order, spend: { currency: 'XRP', max: '1.1' } })
    await setIssuer(rig, { TransferRate: 1_010_000_000 })
    await client.deposit(payer, order)
    await rig.tick()
    expect([await rig.credit(payer), await eurosHeld(rig, payer)]).toEqual(['4000000', '997.98'])
    await setIssuer(rig, { TransferRate: 1_010_000_001 })
    await expect(client.deposit(payer, order)).rejects.toThrow('over 1%')
    await expect(client.writeCheck(payer, order)).rejects.toMatchObject({ code: 'not_in_this_currency' })
  })

  test('pays nothing in another currency than the pinned one', async () => {
    const { client, payer, order } = await withClient({ brokerAsset: 'XRP' })
    await expect(client.deposit(payer, order)).rejects.toThrow('not the pinned one')
  })
})

describe('auto-buy', () => {
  async function withNode(settings) {
    const { rig } = await scene()
    const node = await rig.node({ autoBuyRules: [{ formula: 'fee', low: '500', target: '1000' }], ...settings })
    const wallet = { address: addressOf(node.wallet.publicKey) }
    const bought = () => node.until(async () => (await node.balances(node.wallet)).feeUnits === '1000')
    const blocked = () => node.tick(3).then(() => blockedRules(node.runtime))
    async function giveEuros(value) {
      const { Sequence } = rig.ledger('account_info', { account: wallet.address }).account_data
      const fields = {
        TransactionType: 'TrustSet',
        Account: wallet.address,
        LimitAmount: euros(100),
        Sequence,
        Fee: '10',
      }
      rig.ledger('submit', { tx_blob: (await signLedgerTransaction(fields, node.wallet)).blob })
      await issue(rig, wallet, value)
    }
    return { rig, node, wallet, bought, blocked, giveEuros }
  }

  test.each([
    ['its euros, if it has enough', '1', '0', 30n],
    ['XRP otherwise', '0.999999', '0.999999', 500_036n],
  ])('pays with %s', async (_name, held, left, xrp) => {
    const { rig, wallet, bought, giveEuros } = await withNode()
    await giveEuros(held)
    await bought()
    expect([await eurosHeld(rig, wallet), 1_000_000_000n - (await rig.drops(wallet))]).toEqual([left, xrp])
  })

  test('pays with the currency that it is told to, within that limit', async () => {
    const autoBuyCurrency = { currency: 'EUR', issuer: EURO.issuer, maxRate: '1', dailyLimit: '1.5' }
    const { rig, node, wallet, bought, blocked, giveEuros } = await withNode({ autoBuyCurrency })
    await giveEuros(5)
    await bought()
    node.configure({ autoBuyRules: [{ formula: 'fee', low: '1500', target: '2000' }] })
    expect([await blocked(), await eurosHeld(rig, wallet)]).toEqual([['daily_limit'], '4'])
  })

  test('keeps to its daily limit, and to its highest price in XRP', async () => {
    const { rig, node, blocked } = await withNode({ dailySpendLimit: '999999' })
    expect(await blocked()).toEqual(['daily_limit'])
    node.configure({ dailySpendLimit: '10000000' })
    rig.interfere = (method, perform) =>
      void (method === 'ripple_path_find' && (perform().alternatives[0].source_amount = '1000001'))
    expect(await blocked()).toEqual(['bad_rate'])
  })

  test('says that XRP is lacking, also where that is why no path is found', async () => {
    const rules = [{ formula: 'fee', low: '1', target: '2000000' }]
    const { rig, blocked } = await withNode({ dailySpendLimit: '9000000000', autoBuyRules: rules })
    expect(await blocked()).toEqual(['out_of_xrp'])
    rig.interfere = (method, perform) =>
      void (method === 'ripple_path_find' && (perform().alternatives = [{ source_amount: '1500000000' }]))
    expect(await blocked()).toEqual(['out_of_xrp'])
  })

  test('stops if the broker names another currency than at first', async () => {
    const { node, blocked } = await withNode()
    await node.tick()
    await node.store.write(update(ruleRef('fee'), { set: { asset: 'XRP' } }))
    expect(await blocked()).toEqual(['untrusted_broker'])
  })
})
