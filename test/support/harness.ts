import assert from 'node:assert/strict'
import xrpl from 'xrpl'
import { mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { startLocalServer } from '../../lib/cli/local-server.js'
import { rpc } from '../../lib/client/ledger.js'
import { storeOf } from '../../lib/layer/platform/store/store.js'
import { closeLedger, fund, transact } from '../../lib/local/stand-alone.js'
import { eurosHeld, eurosOf, issue, trust } from './euro.js'
import { checkAgainstOpenApi } from './openapi.js'
import {
  accountFor,
  authOf,
  claimRequestFor,
  newId,
  oracleOf,
  proofFor,
  signedHeaders,
  requests,
  signOffer,
  timed,
} from './wire.js'

export const tempFolder = () => mkdtempSync(join(tmpdir(), 'saaap-test-'))

/** A user of one server: HTTP and the ledger's public API, and nothing that only the simulator has. */
export class User {
  describesAnswers = true

  constructor(info) {
    Object.assign(this, info)
    this.auth = authOf(info)
  }

  fetch(url, init) {
    return fetch(url, init)
  }

  fund(address) {
    return fund(this.ledgerUrl, address)
  }

  /** Every answer is checked against the OpenAPI description. */
  async http(method, path, { body, headers = {}, raw } = {}) {
    const response = await this.fetch(this.url + path, {
      method,
      headers: { 'content-type': 'application/json', ...headers },
      body: raw ?? JSON.stringify(body),
    })
    const text = await response.text()
    const answer = {
      status: response.status,
      headers: response.headers,
      text,
      body: response.headers.get('content-type')?.includes('json') ? JSON.parse(text) : undefined,
    }
    if (this.describesAnswers) checkAgainstOpenApi(method, path, answer)
    return answer
  }

  admin(method, path, body) {
    return this.http(method, path, { body, headers: this.auth })
  }

  async ok(answering, status = 200) {
    const answer = await answering
    assert.equal(answer.status, status, answer.text)
    return answer.body
  }

  metadata() {
    return this.ok(this.http('GET', '/metadata'))
  }

  balances({ publicKey }) {
    return this.ok(this.http('GET', `/balances?publicKey=${publicKey}`))
  }

  async read(transaction) {
    return (
      await this.ok(this.http('GET', `/transactions?transactionIds=${transaction.transactionId ?? transaction}`))
    )[0]
  }

  async credit({ paymentRef }) {
    return (await this.ok(this.admin('GET', `/payment-refs?paymentRef=${paymentRef}`))).credit
  }

  async history({ publicKey }) {
    return (await this.ok(this.admin('GET', `/history?publicKey=${publicKey}&limit=100`))).transactions
  }

  async create({ type, headers, body }) {
    return this.http('POST', `/transactions/${type}/create`, { headers, body: timed(body, await this.now()) })
  }

  books() {
    return storeOf(this.runtime).scan('books')
  }

  async now() {
    return this.runtime?.now() ?? Date.now()
  }

  send(transaction, type = transaction.type) {
    return this.http('POST', `/transactions/${type}/send`, { body: transaction })
  }

  async sign(party, request, ledgerChanges) {
    return signOffer(await this.ok(this.create(request)), party, ledgerChanges)
  }

  async accept(party, request, ledgerChanges) {
    return this.ok(this.send(await this.sign(party, request, ledgerChanges)), 201)
  }

  async settle(party, request) {
    return this.reaches(await this.accept(party, request), 'settled')
  }

  /** Lets time pass until `probe` gives something. A server in another process ticks by itself. */
  async until(probe, what = String(probe)) {
    for (let ticks = 0; ticks < (this.tick ? 100 : 900); ticks++) {
      const result = await probe()
      if (result) return result
      await (this.tick?.() ?? sleep(100))
      // A held payment, and a delivery that failed, wait on the clock.
      if (ticks > 2) await this.pause()
    }
    throw new Error(`Never happened: ${what}`)
  }

  pause() {
    return sleep(50)
  }

  reaches(transaction, status) {
    return this.until(
      async () => {
        const latest = await this.read(transaction)
        return latest?.settlement.status === status && latest
      },
      `${transaction.type ?? transaction} becoming ${status}`,
    )
  }

  ledger(method, params) {
    return rpc(this.ledgerUrl, method, params)
  }

  transact(wallet, fields) {
    return transact(this.ledgerUrl, wallet, fields)
  }

  async drops({ address }) {
    return BigInt(
      (await this.ledger('account_info', { account: address, ledger_index: 'validated' })).account_data.Balance,
    )
  }

  /** Drops of the broker's money, as the ledger writes them. */
  async amount(drops) {
    return (await this.metadata()).asset?.issuer ? eurosOf(drops) : String(drops)
  }

  /** In drops of the broker's money. */
  async money(wallet) {
    if (!(await this.metadata()).asset?.issuer) return this.drops(wallet)
    return BigInt(Math.round(1e6 * (await eurosHeld(this, wallet))))
  }

  /** Puts a wallet on the ledger, with 1,000 of the broker's money. */
  async endow(wallet = xrpl.Wallet.generate()) {
    await this.fund(wallet.address)
    if (!(await this.metadata()).asset?.issuer) return wallet
    await trust(this, wallet)
    await issue(this, wallet, 1000)
    return wallet
  }

  async optIn(wallet, Flags = 0) {
    await this.transact(wallet, {
      TransactionType: 'MPTokenAuthorize',
      MPTokenIssuanceID: (await this.metadata()).issuanceId,
      Flags,
    })
  }

  /** A wallet with an account and a payment reference, and by default XRP, the opt-in, credit and fee units. */
  async party({
    algorithm = 'ed25519',
    funded = true,
    optedIn = funded,
    deposit = funded ? 20_000_000 : 0,
    fees = deposit ? 50 : 0,
  } = {}) {
    const party = Object.assign(xrpl.Wallet.generate(algorithm), { accountId: newId() })
    await this.ok(this.admin('POST', '/account', accountFor(party.accountId, party.publicKey)), 201)
    const { paymentRef, destination, destinationTag } = await this.ok(
      this.admin('POST', '/payment-refs', { accountId: party.accountId }),
      201,
    )
    Object.assign(party, { paymentRef, destinationTag })
    if (funded) await this.endow(party)
    if (optedIn) await this.optIn(party)
    if (deposit)
      await this.transact(party, {
        TransactionType: 'Payment',
        Destination: destination,
        DestinationTag: destinationTag,
        Amount: await this.amount(deposit),
      })
    await this.until(async () => (await this.credit(party)) === String(deposit))
    if (fees) await this.settle(party, requests.buy(party, fees, 'fee'))
    return party
  }

  /** A party whose credit came by bank transfer, so that all of its payouts count toward the daily limit. */
  async partyByTransfer(fees = 50) {
    const party = await this.party({ deposit: 0 })
    const transfer = { paymentRef: party.paymentRef, drops: '20000000', reference: newId() }
    await this.ok(this.admin('POST', '/payment-refs/credit', transfer))
    await this.settle(party, requests.buy(party, fees, 'fee'))
    return party
  }

  /** A settled stake on a new consent. */
  async staked(depositor, units, buy) {
    buy ??= await this.settle(depositor, requests.buy(depositor, units))
    return this.settle(depositor, requests.stake(depositor, buy, units, oracleOf(this.clientId, newId())))
  }

  async event(stake, emitter, event, fields = {}) {
    const body = {
      reference: newId(),
      consent: stake.contract.oracles[0].reference,
      event,
      emitter: emitter.accountId,
      timestamp: await this.now(),
      ...fields,
    }
    return (await this.ok(this.admin('POST', '/consents', body), 201)).oracle
  }

  /** The status of each event of a batch, or its refusal's code. */
  async batch(events) {
    return (await this.ok(this.admin('POST', '/consents/batch', { events }))).results.map(
      ({ status, code }) => code ?? status,
    )
  }

  async statuses(events) {
    const found = await this.ok(
      this.admin('GET', `/consents/events?references=${events.map(({ reference }) => reference)}`),
    )
    return found.map(({ status }) => status)
  }

  /** A GET with a key's proof. */
  async asKey(wallet, path) {
    const headers = proofFor(wallet, (await this.metadata()).publicKey, await this.now())
    return this.http('GET', `${path}${path.includes('?') ? '&' : '?'}publicKey=${wallet.publicKey}`, { headers })
  }

  /** Signs a request now. Each call of the result sends that very request. */
  async signRequest(wallet, method, path, body, more = {}) {
    const headers = signedHeaders(
      wallet,
      (await this.metadata()).publicKey,
      await this.now(),
      method,
      path,
      JSON.stringify(body) ?? '',
    )
    return (others = {}) => this.http(method, path, { body, headers: { ...headers, ...more, ...others } })
  }

  async signed(...request) {
    return (await this.signRequest(...request))()
  }

  async claimRequest(emitter, campaign) {
    return claimRequestFor(emitter, campaign, (await this.metadata()).publicKey, await this.now())
  }

  async payRequest(stake, emitter, event = 'state::spending') {
    return requests.pay(emitter, stake, event, await this.event(stake, emitter, event))
  }
}

/** A local server in this process that ticks only when a test asks it to. */
export class Harness extends User {
  static async start({ dataDir = tempFolder(), ...options }) {
    const server = await startLocalServer({
      port: 0,
      tick: 0,
      dataDir,
      ledgerUrl: options.role === 'node' ? undefined : process.env.XRPL_URL,
      currency: options.role === 'node' ? undefined : process.env.TEST_CURRENCY,
      ...options,
    })
    // A real server validates and indexes a closed ledger in the background.
    const patientTick = () =>
      closeLedger(server.ledgerUrl)
        .then(() => sleep(200))
        .then(server.cloud.fire)
    return new Harness({ ...server, dataDir, ...(process.env.XRPL_URL && { tick: patientTick }) })
  }

  log() {
    return readFileSync(join(this.dataDir, 'functions.log'), 'utf8')
  }

  /** Fails if any function logged a fault, such as a call that its policy does not allow. */
  async stop() {
    await this.close()
    const faults = this.log()
      .split('\n')
      .filter(line => line.includes('"level":"ERROR"'))
    rmSync(this.dataDir, { recursive: true })
    assert.deepEqual(faults, [])
  }
}
