// Payouts to a bank, from a customer's IBAN to the operator's file.
import { describe, expect, test } from 'vitest'
import xrpl from 'xrpl'
import { accountRef } from '../../../lib/layer/access/accounts/records.js'
import { payeeRef } from '../../../lib/layer/books/records/payees.js'
import { copyRef } from '../../../lib/layer/money/bank/copies.js'
import { bankFileOf } from '../../../lib/layer/money/bank/formats.js'
import { bankPayoutRef, bankPayoutTerms, inState } from '../../../lib/layer/money/bank/records.js'
import { bankAmountOf } from '../../../lib/layer/money/bank/standing.js'
import { toExactJson } from '../../../lib/layer/platform/store/json.js'
import { insert, remove, update } from '../../../lib/layer/platform/store/writes.js'
import { allPages } from '../../../lib/layer/protocol/pages.js'
import { openShop } from '../../support/customers.js'
import { eurosHeld, IN_EUROS, issue, trust } from '../../support/euro.js'
import { Rig } from '../../support/rig.js'
import { askPayout, DAY, earningsOf, ofType, sendTo, tagged } from '../../support/terms.js'
import { HOUR, newId } from '../../support/wire.js'

const OPERATORS = xrpl.Wallet.fromEntropy(Buffer.alloc(16, 3))
const [GERMAN, FRENCH, PAYER] = ['DE89370400440532013000', 'FR1420041010050500013M02606', 'NL91ABNA0417164300']
const SETTINGS = {
  ...IN_EUROS,
  bankPayoutAddress: tagged(OPERATORS, 77),
  bankDetails: 'Broker Ltd, IBAN NL91 ABNA 0417 1643 00, BIC ABNANL2A',
  operatorName: 'Broker Ltd',
}

const built = Rig.scene(SETTINGS, async rig => {
  await rig.endow(OPERATORS)
  await issue(rig, await rig.metadata(), 200)
  const { shop, site, blog, depositor } = await openShop(rig, { oracleId: rig.clientId, formula: 'opt-in=1235' })
  await shop.decide(shop.event(site), shop.event(site), shop.event(blog))
  await rig.tick(2)
  return { site, blog, depositor }
})

async function scene(more) {
  const values = await built(more)
  const { rig } = values
  rig.routine = ['settle']
  const give = (wallet, iban = GERMAN, name = 'Leaf Site', more = {}) =>
    rig.signed(wallet, 'PUT', '/earnings/destination', { bank: { iban, name }, ...more })
  return {
    ...values,
    give: (...given) => (rig.advanceClock(1), give(...given)),
    async payOut(wallet, drops = 1_001_000, more = {}) {
      return (await rig.reaches(await rig.ok(askPayout(rig, wallet, drops, more), 201), 'settled')).transactionId
    },
    list: async (query = '') => (await rig.ok(rig.admin('GET', `/admin/transfers?${query}`))).transfers,
    exportAs: reference => rig.admin('POST', '/admin/transfers/exports', { reference }),
    mark: (payout, state, reference = newId()) => rig.admin('PUT', '/admin/transfers', { payout, state, reference }),
    copies: async () => (await rig.store.scan('accounts')).filter(({ pk }) => pk.startsWith('bank-copy')),
  }
}

const valuesOf = (xml, tag) =>
  [...xml.matchAll(new RegExp(`<${tag}[^>]*>([^<]*)</${tag}>`, 'g'))].map(match => match[1])

test('a payout goes to the operator in whole cents, and from there through each state', async () => {
  const { rig, site, give, list, exportAs, mark } = await scene()
  expect(await rig.ok(give(site, 'iban de89 3704 0044 0532 0130 00'))).toMatchObject({
    drops: '2468000',
    destination: SETTINGS.bankPayoutAddress,
    bank: { iban: GERMAN, name: 'Leaf Site' },
  })
  const client = await rig.client()
  await expect(client.payout(site, { drops: 2_468_000, reference: 'a', iban: FRENCH })).rejects.toThrow(
    'another destination',
  )
  const accepted = await client.payout(site, { drops: 2_468_000, reference: 'a', iban: GERMAN })
  const payout = accepted.transactionId
  await rig.ok(give(site, FRENCH))
  expect([accepted.coins.units, accepted.contract.destinationTag, await list()]).toEqual(['2460000', 77, []])

  await rig.reaches(accepted, 'settled')
  const states = async () => [(await list())[0].state, (await earningsOf(rig, site)).transfers[0].state]
  expect(await list('state=due')).toMatchObject([{ payout, iban: GERMAN, name: 'Leaf Site', amount: '2.46' }])
  expect([await eurosHeld(rig, OPERATORS), (await earningsOf(rig, site)).drops]).toEqual(['1002.46', '7000'])
  expect([await rig.outcome(mark(payout, 'sent')), await rig.outcome(mark(newId(), 'sent'))]).toEqual([
    'not_exported',
    'transfer_not_found',
  ])

  const { text, headers } = await exportAs('Friday')
  expect([valuesOf(text, 'IBAN'), valuesOf(text, 'InstdAmt'), headers.get('content-type')]).toEqual([
    [PAYER, GERMAN],
    ['2.46'],
    'application/xml; charset=utf-8',
  ])
  expect([await states(), await list('state=due')]).toEqual([['exported', 'exported'], []])
  await rig.ok(mark(payout, 'sent'))
  expect([await states(), await rig.findings()]).toEqual([['sent', 'sent'], []])
  expect((await rig.ok(rig.asKey(site, '/statement'))).rows.at(-1)).toMatchObject({ type: 'payout', toBank: true })
  const everywhereElse = toExactJson([
    (await rig.books()).filter(({ payer }) => !payer),
    await rig.sent(),
    rig.warnings,
  ])
  expect(everywhereElse).not.toMatch(/DE89|FR14|Leaf Site/)
})

test.each([
  ['wrong check digits', 'DE88370400440532013000', 'A', 'bank.iban'],
  ['a country outside SEPA', 'BR1800360305000010009795493C1', 'A', 'bank.iban'],
  ['a line break', GERMAN, 'A\nB', 'bank.name'],
  ['what XML cannot hold', GERMAN, 'A\uffff', 'bank.name'],
  ['a name that is too long for SEPA', GERMAN, '😀'.repeat(36), 'bank.name'],
])('an account with %s is refused, and not repeated', async (_what, iban, name, path) => {
  const { site, give } = await scene()
  const { body, text } = await give(site, iban, name)
  expect([body.details[0].path, text.includes(iban)]).toEqual([path, false])
})

test('only a customer can give one, only in place of an address, and nobody can name the operator’s address', async () => {
  const { rig, site, give } = await scene()
  expect([
    await rig.outcome(give(xrpl.Wallet.generate())),
    await rig.outcome(give(site, GERMAN, 'A', { destination: OPERATORS.address })),
    await rig.outcome(sendTo(rig, site, SETTINGS.bankPayoutAddress)),
    await rig.outcome(sendTo(rig, site, tagged(OPERATORS, 78))),
  ]).toEqual(['customer_not_found', 'invalid_request', 'own_address', 200])
  rig.configure({ bankPayoutAddress: undefined })
  expect(await rig.outcome(give(site))).toBe('no_bank_payouts')
})

test('an old request cannot bring an earlier account back, and an address replaces the bank', async () => {
  const { rig, site, give, list, payOut } = await scene()
  const first = await rig.signRequest(site, 'PUT', '/earnings/destination', { bank: { iban: FRENCH, name: 'A' } })
  await rig.ok(first())
  await rig.ok(give(site))
  expect([await rig.outcome(first()), (await earningsOf(rig, site)).bank.iban]).toEqual(['stale_request', GERMAN])
  await rig.ok(sendTo(rig, site, tagged(OPERATORS, 78)))
  await payOut(site)
  expect([(await earningsOf(rig, site)).bank, await list()]).toEqual([undefined, []])
})

test('earnings go out by themselves, once they reach the operator’s minimum', async () => {
  const { rig, site, blog, give, list } = await scene({ minBankPayout: '1230001' })
  rig.routine = ['pay-earnings', 'settle']
  for (const wallet of [site, blog]) await rig.ok(give(wallet, GERMAN, 'A', { minDrops: '1' }))
  expect((await askPayout(rig, blog, 1_234_000)).body.message).toContain('at least 1241000')
  await rig.tick(3)
  expect((await list()).map(({ amount }) => amount)).toEqual(['2.46'])
})

test('a key without a destination and without a line is not paid by itself', async () => {
  const { rig, site } = await scene()
  await rig.fund(site.address)
  await rig.store.write(update(payeeRef(site.address), { set: { minDrops: '1', queue: 'payees', due: 0 } }))
  await rig.run('pay-earnings')
  expect(await ofType(rig, site, 'payout')).toEqual([])
  await trust(rig, site)
  rig.advanceClock(HOUR)
  await rig.run('pay-earnings')
  expect(await ofType(rig, site, 'payout')).toHaveLength(1)
})

test('a file keeps names as text, adds up, and is the same for the same reference', async () => {
  const { rig, site, blog, depositor, give, payOut, exportAs } = await scene()
  expect(await rig.outcome(exportAs('one'))).toBe('nothing_due')
  await rig.ok(give(site, GERMAN, '</Nm><b>Müller & "Söhne"'))
  await rig.ok(give(blog, FRENCH, '=1+1 $& <IBAN>NOTPROVIDED</IBAN>'))
  await payOut(site, 101_000)
  await payOut(blog, 201_000)
  const { text } = await exportAs('one')
  expect([valuesOf(text, 'CtrlSum'), valuesOf(text, 'NbOfTxs')]).toEqual([
    ['0.30', '0.30'],
    ['2', '2'],
  ])
  expect(text).toMatch(/&lt;\/Nm&gt;&lt;b&gt;Müller &amp; /)
  expect((await rig.admin('GET', '/admin/transfers?format=csv')).text).toContain("'=1+1")

  await rig.ok(give(depositor))
  await payOut(depositor, 5_001_000, { paymentRef: depositor.paymentRef })
  rig.advanceClock(DAY)
  rig.configure({ operatorName: 'Another', bankDetails: undefined })
  const second = (await exportAs('two')).text
  expect([(await exportAs('one')).text, valuesOf(second, 'InstdAmt')]).toEqual([text, ['5.00']])
  expect(second).toContain('<DbtrAcct><Id><Othr><Id>NOTPROVIDED')
})

test('another currency gets a CSV in its own coins', () => {
  const line = {
    payout: 'ab'.repeat(32),
    attempt: 2,
    iban: GERMAN,
    name: '@Leaf',
    amount: bankAmountOf({ asset: { iso: 'JPY' } }, 1200_000_000n),
  }
  expect(bankFileOf('JPY', { id: 'f00', createdAt: 0, payer: {}, lines: [line] }).text.split('\r\n')[1]).toMatch(
    `'@Leaf,${GERMAN},1200,JPY,Payout abababababababab,${'ab'.repeat(15)}-2,`,
  )
})

describe('a transfer is in one file', () => {
  async function withTwoDue() {
    const values = await scene()
    const { rig, site, blog, give, payOut } = values
    for (const wallet of [site, blog]) await rig.ok(give(wallet))
    return { ...values, payouts: [await payOut(site), await payOut(blog)] }
  }
  const countIn = ({ text }) => valuesOf(text, 'InstdAmt').length

  test.each([
    ['another reference', 'two', [0, 2]],
    ['the same reference', 'one', [2, 2]],
  ])('when an export with %s overtakes it', async (_name, reference, counts) => {
    const { rig, exportAs } = await withTwoDue()
    let other
    rig.before('bank-export', async () => (other = await exportAs(reference)), /TransactWriteItems.*line#/)
    expect([countIn(await exportAs('one')), countIn(other)]).toEqual(counts)
  })

  test('when a slow export would add to a file that has been handed out', async () => {
    const { rig, site, blog, give, payOut, exportAs, list } = await scene()
    for (const wallet of [site, blog]) await rig.ok(give(wallet))
    await payOut(site)
    await rig.dies('bank-export', /TransactWriteItems.*"BOOL":true/, () => exportAs('one'))
    await payOut(blog)
    const seal = async () => {
      const { pk } = (await rig.books()).find(({ payer }) => payer)
      await rig.store.write(update({ table: 'books', pk, sk: '-' }, { set: { isSealed: true } }))
    }
    rig.before('bank-export', seal, /TransactWriteItems.*line#/)
    expect([countIn(await exportAs('one')), (await list('state=due')).length]).toEqual([1, 1])
  })

  test('and the file is whole, though its last line shows later than its count', async () => {
    const { rig, exportAs } = await withTwoDue()
    await exportAs('one')
    const { pk, sk, revision, ...line } = (await rig.books()).findLast(item => item.sk.startsWith('line#'))
    const ref = { table: 'books', pk, sk }
    await rig.store.write(remove(ref))
    let reads = 0
    const { call } = rig.aws
    rig.aws.call = async (caller, target, body) => {
      if (/Query/.test(target) && body.includes('line#') && ++reads === 2) await rig.store.write(insert(ref, line))
      return call.call(rig.aws, caller, target, body)
    }
    expect([countIn(await exportAs('one')), reads]).toEqual([2, 2])
  })

  test('when the export dies before its seal', async () => {
    const { rig, exportAs, list } = await withTwoDue()
    await rig.dies('bank-export', /TransactWriteItems.*"BOOL":true/, () => exportAs('one'))
    expect([await rig.outcome(exportAs('two')), (await list()).map(({ file }) => file)]).toEqual([
      'nothing_due',
      ['one', 'one'],
    ])
    expect(countIn(await exportAs('one'))).toBe(2)
  })

  test('unless the bank has returned it, and its customer has given an account anew', async () => {
    const { rig, site, give, exportAs, mark, list, payouts } = await withTwoDue()
    const [payout] = payouts
    const first = await exportAs('one')
    await rig.ok(give(site, FRENCH))
    await rig.ok(mark(payout, 'sent'))
    expect((await rig.ok(mark(payout, 'returned', 'r1'))).state).toBe('returned')
    expect([await rig.outcome(exportAs('two')), await rig.outcome(mark(payout, 'sent'))]).toEqual([
      'nothing_due',
      'not_exported',
    ])

    await rig.ok(give(site, FRENCH, 'Leaf SARL'))
    for (const reference of ['r1', 'r2']) expect((await rig.ok(mark(payout, 'returned', reference))).state).toBe('due')
    expect([await list('state=due'), await list('state=returned')]).toMatchObject([[{ payout, iban: FRENCH }], []])
    const { text } = await exportAs('two')
    expect([valuesOf(text, 'IBAN')[1], valuesOf(text, 'EndToEndId')]).toEqual([FRENCH, [`${payout.slice(0, 30)}-2`]])
    expect([await rig.outcome(mark(payout, 'returned', 'r1')), (await exportAs('one')).text]).toEqual([
      'reference_reused',
      first.text,
    ])
    expect([await rig.outcome(exportAs('three')), (await list('state=exported')).length]).toEqual(['nothing_due', 2])
  })

  test('with the date and the payer of whoever began it, and a reference is not used up by an empty file', async () => {
    const { rig, site, exportAs, payOut } = await withTwoDue()
    let other
    const overtake = async () => ((other = await exportAs('one')), rig.advanceClock(DAY))
    rig.configure({ operatorName: 'First' })
    rig.before('bank-export', () => (rig.configure({ operatorName: 'Second' }), overtake()), /createdAt/)
    expect((await exportAs('one')).text).toBe(other.text)

    await payOut(site)
    rig.before('bank-export', () => exportAs('three'), /TransactWriteItems.*line#/)
    expect(await rig.outcome(exportAs('two'))).toBe('nothing_due')
    await payOut(site, 101_000)
    expect(countIn(await exportAs('two'))).toBe(1)
  })

  test('though a slow mark that it was returned comes after its second file', async () => {
    const { rig, site, give, exportAs, mark, payouts } = await withTwoDue()
    await exportAs('one')
    rig.before('bank-mark', async () => {
      await rig.ok(mark(payouts[0], 'returned', 'r1'))
      await rig.ok(give(site))
      await exportAs('two')
    })
    expect(await rig.outcome(mark(payouts[0], 'returned', 'r1'))).toBe('reference_reused')
  })

  test.each([false, true])(
    'and stays returned if a mark that it was sent comes too late (erased: %s)',
    async isErased => {
      const { rig, site, exportAs, mark, payouts } = await withTwoDue()
      await exportAs('one')
      if (isErased) await rig.ok(rig.signed(site, 'DELETE', '/customers'), 204)
      rig.before('bank-mark', () => mark(payouts[0], 'returned'))
      expect(await rig.outcome(mark(payouts[0], 'sent'))).toBe('not_exported')
    },
  )
})

test('only a return is news, and only the first word of it', async () => {
  const { rig, site, give, payOut, exportAs, mark } = await scene()
  await rig.ok(give(site))
  const payout = await payOut(site)
  await exportAs('one')
  const news = []
  for (const state of ['sent', 'returned', 'returned']) {
    await rig.run('tell-news')
    await rig.ok(mark(payout, state))
    news.push(
      (await rig.books()).filter(({ queue }) => queue === 'news').map(({ addresses, data }) => [addresses, data]),
    )
  }
  expect(news).toEqual([[], [[[site.address], '{"drops":"1000000"}']], []])
})

test('a transfer that is open for five days raises an alarm, unless it waits for its customer', async () => {
  const { rig, site, give, payOut, exportAs, mark } = await scene()
  await rig.ok(give(site))
  const payout = await payOut(site)
  const isRaised = async (days = 0) => (
    rig.advanceClock(days * DAY),
    (await rig.alarms()).includes('OverdueBankPayouts')
  )
  expect([await isRaised(4.9), await isRaised(0.2)]).toEqual([false, true])
  await exportAs('one')
  expect(await isRaised()).toBe(true)
  await rig.ok(mark(payout, 'returned'))
  expect(await isRaised(9)).toBe(false)
  await rig.ok(give(site))
  expect([await isRaised(4.9), await isRaised(0.2)]).toEqual([false, true])
})

test.each([
  ['its customer', (rig, site) => rig.signed(site, 'DELETE', '/customers')],
  ['the operator', (rig, site) => rig.admin('DELETE', `/account?accountId=${site.accountId}`)],
])('an erasure by %s keeps only what an open transfer needs', async (_who, erase) => {
  const { rig, site, give, payOut, exportAs, mark, list, copies } = await scene()
  await rig.ok(give(site, FRENCH, 'A', { minDrops: '1' }))
  const sent = await payOut(site)
  await exportAs('one')
  await rig.ok(mark(sent, 'sent'))
  await rig.ok(give(site))
  const open = await payOut(site)
  await rig.ok(erase(rig, site), 204)
  await rig.run('pay-earnings')
  expect([
    await rig.outcome(askPayout(rig, site, 101_000)),
    await rig.outcome(give(site)),
    await rig.outcome(exportAs('one')),
  ]).toEqual(['no_bank_account', 'account_not_found', 'file_erased'])
  expect([(await list()).map(({ iban }) => iban), (await earningsOf(rig, site)).destination]).toEqual([
    [GERMAN, undefined],
    null,
  ])

  // A new name does not bring the old account back.
  rig.advanceClock(1)
  await rig.ok(rig.signed(site, 'PUT', '/customers', { name: 'Back' }))
  expect((await exportAs('two')).text).toContain(GERMAN)
  await rig.ok(mark(open, 'sent'))
  expect([await copies(), toExactJson(await rig.store.scan('accounts')).includes(GERMAN)]).toEqual([[], false])
})

test('an erasure and the end of a transfer leave no copy, whichever overtakes the other', async () => {
  const { rig, site, blog, give, payOut, exportAs, mark, copies } = await scene()
  for (const wallet of [site, blog]) await rig.ok(give(wallet))
  const payouts = [await payOut(site), await payOut(blog)]
  await exportAs('one')
  const erase = ({ accountId }) => rig.admin('DELETE', `/account?accountId=${accountId}`)
  rig.before('bank-mark', () => erase(site))
  await rig.ok(mark(payouts[0], 'sent'))
  rig.before('account-erase', () => mark(payouts[1], 'sent'), /isErased/)
  await rig.ok(erase(blog), 204)
  expect(await copies()).toEqual([])
  // A bank may return a transfer long after it has sent it.
  expect((await rig.ok(mark(payouts[0], 'returned'))).state).toBe('returned')
  expect(await copies()).toEqual([])
})

test('a bank account that an erasure overtakes is not stored', async () => {
  const { rig, site, give } = await scene()
  rig.before('earnings-destination', () => rig.admin('DELETE', `/account?accountId=${site.accountId}`))
  expect(await rig.outcome(give(site))).toBe('account_not_found')
})

test('the client accepts a payout that is rounded down only if it goes to a bank', async () => {
  const { rig, site } = await scene()
  await rig.ok(sendTo(rig, site, tagged(OPERATORS, 78)))
  const client = await rig.client()
  expect((await client.payout(site, { drops: 1_234_567, reference: 'a' })).coins.units).toBe('1233567')
})

test('earnings wait, without an error, once the operator no longer pays to banks', async () => {
  const { rig, site, give } = await scene()
  await rig.ok(give(site, GERMAN, 'A', { minDrops: '1' }))
  rig.configure({ bankPayoutAddress: undefined })
  await rig.run('pay-earnings')
  expect([await ofType(rig, site, 'payout'), (await rig.store.get(payeeRef(site.address))).queue]).toEqual([
    [],
    undefined,
  ])
})

test('the smallest payout is rounded up to a cent, and a broker in XRP has none', () => {
  const smallest = (minBankPayout, broker = { asset: { iso: 'EUR' } }) =>
    bankPayoutTerms({ ...SETTINGS, minBankPayout }, broker)?.minDrops
  expect([smallest('1'), smallest('20000'), smallest('20001'), smallest('1', {})]).toEqual([
    '10000',
    '20000',
    '30000',
    undefined,
  ])
})

test('a payout that an erasure overtakes is refused', async () => {
  const { rig, site, give, copies } = await scene()
  await rig.ok(give(site))
  rig.before('payouts', () => rig.admin('DELETE', `/account?accountId=${site.accountId}`))
  expect([await rig.outcome(askPayout(rig, site, 101_000)), await copies()]).toEqual(['no_bank_account', []])
})

test.each([
  ['has been replaced', rig => rig.configure({ bankPayoutAddress: tagged(OPERATORS, 78) })],
  ['has no room', rig => trust(rig, OPERATORS, 1000)],
])('if the operator’s address %s, the operator is told, and the money goes back', async (_name, spoil) => {
  const { rig, site, give, list, copies } = await scene()
  await rig.ok(give(site))
  const payout = await rig.ok(askPayout(rig, site, 101_000), 201)
  await spoil(rig)
  expect([(await rig.reaches(payout, 'held')).settlement.reason, await rig.alarms()]).toEqual([
    'bank_address_unusable',
    ['HeldPayments'],
  ])
  rig.advanceClock(DAY)
  await rig.reaches(payout, 'failed')
  expect([await list(), await copies(), (await earningsOf(rig, site)).drops]).toEqual([[], [], '2468000'])
})

test('no role but the settler’s and the operator’s can make a transfer due, and a payout’s role changes no account', async () => {
  const { rig } = await scene()
  for (const role of ['payouts', 'pay-earnings', 'earnings-destination'])
    await expect(rig.storeAs(role).write(update(bankPayoutRef(newId()), { set: { state: 'due' } }))).rejects.toThrow(
      /not authorized/,
    )
  for (const role of ['payouts', 'bank-export'])
    await expect(rig.storeAs(role).write(insert(accountRef(newId()), {}))).rejects.toThrow(/not authorized/)
})

test('a long list comes in pages, and a file takes a thousand', async () => {
  const { rig, exportAs } = await scene()
  const ids = Array.from({ length: 1003 }, newId)
  const writesFor = (payout, index) => [
    insert(bankPayoutRef(payout), { payout, accountKey: 'k', drops: 70_000n, attempt: 1, ...inState('due', index) }),
    insert(copyRef({ accountKey: 'k', payout, attempt: 1 }), { iban: GERMAN, name: 'A' }),
  ]
  await rig.store.writeEach(ids.map(writesFor))
  expect(valuesOf((await exportAs('one')).text, 'CtrlSum')[0]).toBe('70.00')
  const client = await rig.client()
  const listed = (await allPages(page => client.bankPayouts(page))).flatMap(({ transfers }) => transfers)
  expect(listed.map(({ payout }) => payout)).toEqual([...ids.slice(1000), ...ids.slice(0, 1000)])
})
