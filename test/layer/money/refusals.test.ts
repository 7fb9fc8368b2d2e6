import xrpl from 'xrpl'
import { beforeEach, describe, expect, test } from 'vitest'
import { createClient, revokeClient } from '../../../lib/layer/access/clients/manage.js'
import { signerOf } from '../../../lib/layer/platform/keys/kms.js'
import { parseDer } from '../../../lib/layer/protocol/signature.js'
import { expectRefusal } from '../../support/broker.js'
import { Rig } from '../../support/rig.js'
import { rpcError, signAsBroker } from '../../support/scenes.js'
import { accountFor, changed, HOUR, idOf, newId, oracleOf, requests, signId } from '../../support/wire.js'

const scene = Rig.scene({}, async rig => {
  metadata = await rig.metadata()
  ;[depositor, emitter, stranger] = [
    await rig.party(),
    await rig.party({ algorithm: 'ecdsa-secp256k1' }),
    await rig.party({ fees: 0 }),
  ]
  buy = await rig.settle(depositor, requests.buy(depositor, 1000))
  stake = await rig.staked(depositor, 150, buy)
  paid = await rig.settle(emitter, await rig.payRequest(stake, emitter, 'opt-in'))
  stakeRequest = requests.stake(depositor, buy, 10, oracleOf(rig.clientId, newId()))
  payRequest = await rig.payRequest(stake, emitter)
})
let broker, metadata, depositor, emitter, stranger, buy, stake, paid, stakeRequest, payRequest
beforeEach(async () => void (broker = (await scene()).rig))

const withSettings = async (SetFlag, party) => {
  await broker.transact(party, { TransactionType: 'AccountSet', SetFlag })
  return party
}
const creditOnly = async options => {
  const party = await broker.party({ deposit: 0, ...options })
  await broker.ok(
    broker.admin('POST', '/payment-refs/credit', { paymentRef: party.paymentRef, drops: '9000', reference: newId() }),
  )
  return party
}
const buyOf = party => requests.buy(party, 1)
const oblivionBuy = optOut =>
  changed(buyOf(depositor), {}, { 'x-token-output-id': optOut, 'x-consent-oblivion-id': newId() })
const stakeOn = async scopes =>
  changed(stakeRequest, { oracle: oracleOf((await createClient(broker.runtime, 'other', scopes)).clientId, newId()) })

describe('create refuses, and changes nothing', () => {
  test.each([
    [
      'an old timestamp',
      400,
      'timestamp_out_of_range',
      () => changed(buyOf(depositor), { timestamp: broker.clock.time - 301_000 }),
    ],
    [
      'a timestamp ahead',
      400,
      'timestamp_out_of_range',
      () => changed(buyOf(depositor), { timestamp: broker.clock.time + 200_000 }),
    ],
    [
      'a deadline too soon',
      400,
      'deadline_out_of_range',
      () => changed(buyOf(depositor), { deadline: broker.clock.time + 47.9 * HOUR }),
    ],
    [
      'a deadline too late',
      400,
      'deadline_out_of_range',
      () => changed(buyOf(depositor), { deadline: broker.clock.time + 3654 * 24 * HOUR }),
    ],
    [
      'an unknown payment reference',
      404,
      'payment_ref_not_found',
      () => changed(buyOf(depositor), {}, { 'x-payment-ref': newId() }),
    ],
    [
      'another’s payment reference',
      403,
      'not_owner',
      () => changed(buyOf(depositor), {}, { 'x-payment-ref': emitter.paymentRef }),
    ],
    ['too little credit', 400, 'insufficient_credit', () => requests.buy(stranger, 20_001)],
    [
      'one oblivion header alone',
      400,
      'invalid_request',
      () => changed(buyOf(depositor), {}, { 'x-consent-oblivion-id': newId() }),
    ],
    ['an oblivion after no pay', 404, 'transaction_not_found', () => oblivionBuy(newId())],
    ['an oblivion after an opt-in', 400, 'not_an_opt_out', () => oblivionBuy(paid.transactionId)],
    [
      'a receiver that does not exist',
      400,
      'address_not_funded',
      async () => buyOf(await creditOnly({ funded: false })),
    ],
    ['a receiver that has not opted in', 400, 'not_opted_in', async () => buyOf(await creditOnly({ optedIn: false }))],
    [
      'a receiver with DepositAuth',
      400,
      'deposit_not_authorized',
      async () => buyOf(await withSettings(9, await creditOnly())),
    ],
    [
      'a receiver that needs a tag',
      400,
      'destination_tag_required',
      async () => buyOf(await withSettings(1, await creditOnly())),
    ],
    [
      'the broker as its own receiver',
      400,
      'own_address',
      async () => {
        const { publicKey } = await signerOf(broker.runtime, 'ledger')
        await broker.ok(broker.admin('POST', '/account', accountFor('itself', publicKey)), 201)
        const { paymentRef } = await broker.ok(broker.admin('POST', '/payment-refs', { accountId: 'itself' }), 201)
        await broker.ok(broker.admin('POST', '/payment-refs/credit', { paymentRef, drops: '9000', reference: 'a' }))
        return buyOf({ publicKey, paymentRef })
      },
    ],
    [
      'a stake of an unknown buy',
      404,
      'transaction_not_found',
      () => changed(stakeRequest, { buy: { token: buy.coins.token, transactionId: newId() } }),
    ],
    ['a stake of a stake', 400, 'wrong_type', () => requests.stake(depositor, stake, 1, stakeRequest.body.oracle)],
    [
      'a stake of a pending buy',
      400,
      'not_settled',
      async () =>
        requests.stake(depositor, await broker.accept(depositor, buyOf(depositor)), 1, stakeRequest.body.oracle),
    ],
    [
      'a stake of another’s buy',
      403,
      'not_owner',
      () => changed(stakeRequest, {}, { 'x-input-public-key': emitter.publicKey }),
    ],
    [
      'a stake of fee units',
      400,
      'fee_token',
      async () =>
        requests.stake(
          depositor,
          await broker.settle(depositor, requests.buy(depositor, 1, 'fee')),
          1,
          stakeRequest.body.oracle,
        ),
    ],
    ['a stake of more than remains', 400, 'insufficient_remaining', () => changed(stakeRequest, { units: '851' })],
    [
      'a stake with another token',
      400,
      'token_mismatch',
      () =>
        changed(stakeRequest, {
          buy: { transactionId: buy.transactionId, token: { ...buy.coins.token, id: newId() } },
        }),
    ],
    [
      'a stake with another period',
      400,
      'token_mismatch',
      () =>
        changed(stakeRequest, { buy: { transactionId: buy.transactionId, token: { ...buy.coins.token, index: 1 } } }),
    ],
    [
      'a stake from no account',
      400,
      'address_not_funded',
      async () => {
        const party = await creditOnly({ funded: false })
        await broker.settle(party, requests.buy(party, 1, 'fee'))
        return requests.consume(party, 1)
      },
    ],
    [
      'an oblivion from an ordinary token',
      400,
      'oblivion_mismatch',
      () => broker.payRequest(stake, emitter, 'oblivion::ar'),
    ],
    ['a pay from a stake that has ended', 400, 'stake_ended', () => (broker.advanceClock(48 * HOUR), payRequest)],
    [
      'a pay that names another token as its buy',
      400,
      'token_mismatch',
      () => changed(payRequest, { buy: { ...payRequest.body.buy, token: { ...buy.coins.token, id: newId() } } }),
    ],
    [
      'a pay that names another period as its buy',
      400,
      'token_mismatch',
      () => changed(payRequest, { buy: { ...payRequest.body.buy, token: { ...buy.coins.token, index: 1 } } }),
    ],
    ['a stake with another formula', 400, 'formula_mismatch', () => changed(stakeRequest, { formula: 'opt-in=1' })],
    [
      'a stake on no client',
      400,
      'unknown_oracle',
      () => changed(stakeRequest, { oracle: oracleOf(newId(), newId()) }),
    ],
    ['a stake on a client without the scope', 400, 'unknown_oracle', () => stakeOn(['accounts', 'admin'])],
    [
      'a pay from a pending stake',
      400,
      'not_settled',
      async () => broker.payRequest(await broker.accept(depositor, stakeRequest), emitter),
    ],
    [
      'a pay that names another buy',
      400,
      'token_mismatch',
      () => changed(payRequest, { buy: { ...payRequest.body.buy, transactionId: newId() } }),
    ],
    ['a pay of more than remains', 400, 'insufficient_remaining', () => broker.payRequest(stake, emitter, 'opt-in')],
    [
      'a pay for no event',
      404,
      'event_not_found',
      () => changed(payRequest, { oracle: oracleOf(broker.clientId, newId()) }),
    ],
    [
      'a pay on another oracle’s word',
      400,
      'oracle_mismatch',
      () => changed(payRequest, { oracle: { ...payRequest.body.oracle, brokerId: newId() } }),
    ],
    [
      'a pay for another consent',
      400,
      'oracle_mismatch',
      async () =>
        changed(payRequest, { oracle: await broker.event(stake, emitter, 'state::spending', { consent: newId() }) }),
    ],
    [
      'a pay for another kind',
      400,
      'event_mismatch',
      () => changed(payRequest, { intendedPay: 'opt-out', units: '20' }),
    ],
    [
      'a pay to the wrong key',
      403,
      'not_owner',
      () => changed(payRequest, {}, { 'x-output-public-key': depositor.publicKey }),
    ],
    ['a pay at another price', 400, 'price_mismatch', () => changed(payRequest, { units: '6' })],
    [
      'a pay that the formula does not price',
      400,
      'event_not_priced',
      () => broker.payRequest(stake, emitter, 'state::feeding::with'),
    ],
    [
      'an event paid before',
      400,
      'event_already_paid',
      () => requests.pay(emitter, stake, 'opt-in', paid.contract.oracles[0]),
    ],
    ['a pay without fee units', 400, 'insufficient_fee', () => broker.payRequest(stake, stranger)],
    ['a consume without fee units', 400, 'insufficient_fee', () => requests.consume(stranger, 1)],
    ['a consume of more than is held', 400, 'insufficient_units', () => requests.consume(emitter, 101)],
  ])('%s', async (_name, status, code, prepare) => {
    const request = await prepare()
    await expectRefusal(broker, () => broker.create(request), status, code)
  })
})

const edited = async (signing, edit) => {
  const transaction = await signing
  await edit(transaction)
  return transaction
}
const signedPay = () => broker.sign(emitter, payRequest)
const signedStake = ledgerChanges => broker.sign(depositor, stakeRequest, ledgerChanges)
const blobWithout = field =>
  edited(
    signedStake(),
    ({ scripts }) => (scripts.unlocking = xrpl.encode({ ...xrpl.decode(scripts.unlocking), [field]: undefined })),
  )
const resign = (transaction, wallet = emitter) => {
  transaction.transactionId = idOf(transaction)
  transaction.contract.signatures.output = signId(transaction.transactionId, wallet)
}

function withHighS(signature) {
  const { r, s } = parseDer(Buffer.from(signature, 'hex'))
  const element = value => {
    const digits = value
      .toString(16)
      .padStart(66, '0')
      .replace(/^(00)+(?=[0-7])/, '')
    return `02${(digits.length / 2).toString(16)}${digits}`
  }
  const body = element(r) + element(0xfffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141n - s)
  return `30${(body.length / 2).toString(16)}${body}`
}

/** What a thief of the offer key could make. */
const withStolenKey = edit =>
  edited(signedPay(), async pay => {
    edit(pay)
    resign(pay)
    await signAsBroker(broker, pay)
  })

/** Two offers that are each good alone, of which the first is accepted. */
const secondOf = async (party, first, second = first) => {
  const signed = await broker.sign(party, second)
  await broker.accept(party, first)
  return signed
}

describe('send refuses, and changes nothing', () => {
  test.each([
    ['an altered offer', 400, 'id_mismatch', () => edited(signedPay(), pay => (pay.coins.units = '6'))],
    [
      'an altered offer with a new ID',
      403,
      'bad_signature',
      () => edited(signedPay(), pay => resign(Object.assign(pay, { timestamp: pay.timestamp + 1 }))),
    ],
    ['an added field', 400, 'invalid_request', () => edited(signedPay(), pay => (pay.contract.note = 'x'))],
    [
      'a missing signature',
      403,
      'bad_signature',
      () => edited(signedPay(), pay => (pay.contract.signatures.output = '')),
    ],
    ['another’s signature', 403, 'bad_signature', () => edited(signedPay(), pay => resign(pay, stranger))],
    [
      'a high S',
      403,
      'bad_signature',
      () => edited(signedPay(), ({ contract: { signatures } }) => (signatures.output = withHighS(signatures.output))),
    ],
    [
      'an offer forged with another key',
      403,
      'bad_signature',
      () =>
        edited(signedPay(), pay => {
          pay.contract.input = stranger.publicKey
          resign(pay)
          pay.contract.signatures.input = signId(pay.transactionId, stranger)
        }),
    ],
    ['a higher price under the offer key', 400, 'price_mismatch', () => withStolenKey(pay => (pay.coins.units = '50'))],
    [
      'another receiver under the offer key',
      403,
      'not_owner',
      () =>
        withStolenKey(pay => (pay.scripts.locking = pay.scripts.locking.replace(emitter.address, stranger.address))),
    ],
    ['no fee under the offer key', 400, 'offer_mismatch', () => withStolenKey(pay => delete pay.coins.fee)],
    [
      'a longer life under the offer key',
      400,
      'offer_mismatch',
      () => withStolenKey(pay => (pay.contract.expires += HOUR)),
    ],
    [
      'a shorter term under the offer key',
      400,
      'deadline_out_of_range',
      () => withStolenKey(pay => (pay.contract.deadline -= 1)),
    ],
    [
      'a blob whose signature is broken',
      403,
      'bad_signature',
      () =>
        edited(
          signedStake(),
          ({ scripts }) => (scripts.unlocking = xrpl.encode({ ...xrpl.decode(scripts.unlocking), Fee: '11' })),
        ),
    ],
    ['no token under the offer key', 400, 'offer_mismatch', () => withStolenKey(pay => delete pay.coins.token)],
    ['a blob without a sequence', 400, 'invalid_blob', () => blobWithout('Sequence')],
    ['a blob without a fee', 400, 'invalid_blob', () => blobWithout('Fee')],
    ['a blob without a key', 403, 'bad_signature', () => blobWithout('SigningPubKey')],
    ['a blob without a signature', 403, 'bad_signature', () => blobWithout('TxnSignature')],
    [
      'a blob from an account that is gone',
      400,
      'address_not_funded',
      () =>
        edited(signedStake(), () => {
          broker.interfere = (method, _perform, { account }) =>
            method === 'account_info' && account === depositor.address && rpcError('actNotFound')
        }),
    ],
    ['a blob with both a sequence and a ticket', 400, 'invalid_blob', () => signedStake({ TicketSequence: 1 })],
    ['a blob that ended before its offer', 400, 'blob_out_of_range', () => signedStake({ LastLedgerSequence: 3 })],
    ['a blob on a pay', 400, 'invalid_blob', () => edited(signedPay(), pay => (pay.scripts.unlocking = 'AB'))],
    [
      'a stake without its blob',
      400,
      'invalid_blob',
      () => edited(signedStake(), signed => (signed.scripts.unlocking = '')),
    ],
    [
      'a blob for fewer units',
      400,
      'blob_mismatch',
      () => signedStake({ Amount: { mpt_issuance_id: metadata.issuanceId, value: '9' } }),
    ],
    ['a blob to another address', 400, 'blob_mismatch', () => signedStake({ Destination: stranger.address })],
    ['a blob with another invoice', 400, 'blob_mismatch', () => signedStake({ InvoiceID: newId().toUpperCase() })],
    ['a blob without its tag', 400, 'blob_mismatch', () => signedStake({ DestinationTag: undefined })],
    ['a blob for a partial payment', 400, 'blob_mismatch', () => signedStake({ Flags: 0x2_0000 })],
    ['a blob without a last ledger', 400, 'blob_out_of_range', () => signedStake({ LastLedgerSequence: undefined })],
    [
      'a blob that lives too long',
      400,
      'blob_out_of_range',
      async () =>
        signedStake({
          LastLedgerSequence: (await broker.ledger('ledger', { ledger_index: 'validated' })).ledger_index + 151,
        }),
    ],
    [
      'a blob signed by another key',
      403,
      'bad_signature',
      () =>
        edited(signedStake(), ({ scripts }) => {
          const { TxnSignature, SigningPubKey, ...fields } = xrpl.decode(scripts.unlocking)
          scripts.unlocking = stranger.sign(fields).tx_blob
        }),
    ],
    [
      'credit spent since the offer',
      400,
      'insufficient_credit',
      () => secondOf(stranger, requests.buy(stranger, 15_000)),
    ],
    [
      'units staked since the offer',
      400,
      'insufficient_remaining',
      () => secondOf(depositor, changed(stakeRequest, { units: '500' })),
    ],
    [
      'an event paid since the offer',
      400,
      'event_already_paid',
      async () => secondOf(emitter, await broker.payRequest(stake, emitter)),
    ],
    [
      'an oracle revoked since the offer',
      400,
      'unknown_oracle',
      async () =>
        edited(broker.sign(depositor, await stakeOn(['consent'])), ({ contract }) =>
          revokeClient(broker.runtime, contract.oracles[0].brokerId),
        ),
    ],
    ['an expired offer', 400, 'offer_expired', () => edited(signedPay(), () => broker.advanceClock(300_001))],
    [
      'a use dated after an opt-out that came since',
      400,
      'consent_withdrawn',
      async () => {
        const timestamp = broker.clock.time + 1
        broker.advanceClock(2)
        return edited(broker.sign(emitter, await broker.payRequest(stake, emitter)), () =>
          broker.event(stake, emitter, 'opt-out', { timestamp }),
        )
      },
    ],
  ])('%s', async (_name, status, code, prepare) => {
    const transaction = await prepare()
    await expectRefusal(broker, () => broker.send(transaction), status, code)
  })

  test('a transaction on another type’s route', async () => {
    await expectRefusal(broker, () => broker.send(paid, 'buy'), 400, 'wrong_type')
  })

  test('but takes an accepted transaction again, long after its offer ended', async () => {
    broker.advanceClock(100 * HOUR)
    const books = await broker.books()
    expect(await broker.ok(broker.send(paid), 201)).toEqual(paid)
    expect(await broker.books()).toEqual(books)
  })
})
