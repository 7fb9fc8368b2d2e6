import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setImmediate } from 'node:timers/promises'
import { beforeAll, expect, inject, onTestFinished } from 'vitest'
import { chunk } from 'es-toolkit'
import { openIssuer } from './euro.js'
import { HANDLERS } from './handlers.js'
import { storeCredentials } from '../../lib/cli/credentials.js'
import { SaaapClient } from '../../lib/client/client.js'
import { createClient } from '../../lib/layer/access/clients/manage.js'
import { openBooks } from '../../lib/layer/books/records/books.js'
import { audit } from '../../lib/layer/operations/audit/audit.js'
import { readBacklog } from '../../lib/layer/operations/health/backlog.js'
import { signerOf } from '../../lib/layer/platform/keys/kms.js'
import { storeOf } from '../../lib/layer/platform/store/store.js'
import { addressOf } from '../../lib/layer/protocol/address.js'
import { signLedgerTransaction } from '../../lib/layer/protocol/blob.js'
import { LocalAws, OPERATOR } from '../../lib/local/aws.js'
import { routeRequest } from '../../lib/local/gateway.js'
import { listen } from '../../lib/local/http.js'
import { Simulator } from '../../lib/local/ledger/simulator.js'
import { genesisWallet } from '../../lib/local/stand-alone.js'
import { functionsFor } from '../../lib/stack/functions.js'
import { SCOPES } from '../../schemas/values.js'
import { tempFolder, User } from './harness.js'
import { runtimeOver } from './in-process.js'
import { authOf, newId } from './wire.js'
import { handlerIn } from '../releases/released.js'

const LEDGER_TIME = 4000
const UNCONFIGURED = {
  mailFrom: undefined,
  depositaryUrl: undefined,
  peerUrls: [],
  autoBuyRules: [],
  oracles: [],
  currencies: [],
}
const GENESIS = genesisWallet()
/** DynamoDB Local never closes a database, and polls each one every second, so rigs use emptied ones again. */
const freeDatabases = []

/**
 * A server in this process, for quick tests: the real handlers and policies over DynamoDB Local and the simulator.
 * Time moves and jobs run only when a test says so, and a test can step in between any two calls.
 */
export class Rig extends User {
  /** May change or replace an answer of the ledger. */
  interfere = () => undefined
  /** Answers requests to any other host. */
  elsewhere = () => new Response(null, { status: 404 })
  /** The folder of an earlier release's handlers, to run in place of this one's. */
  source = undefined
  routine = ['watch-deposits', 'collect', 'expire-stakes', 'settle']
  warnings = []
  faults = []
  ledgerCalls = []
  #pauses = []
  #runtimes = new Map()

  /** A broker that is set up, with a client of all scopes. It is closed when the test ends. */
  static async start(settings = {}, prepare = () => undefined) {
    const rig = new Rig('broker', { settings })
    onTestFinished(() => rig.close())
    prepare(rig)
    return rig.#setUp()
  }

  /**
   * Builds a situation once for a file. Each call of the result gives a test its own copy. The client library remembers
   * a wallet's sequences across copies, so a test that stakes or consumes through it needs a new party.
   */
  static scene(settings, build) {
    let values, snapshot
    beforeAll(async () => {
      const rig = await new Rig('broker', { settings }).#setUp()
      values = await build(rig)
      snapshot = await rig.snapshot()
      await rig.close()
    })
    return async (more = {}) => ({
      ...values,
      rig: await Rig.restore(snapshot, { settings: { ...settings, ...more } }),
    })
  }

  static async restore({ keys, secrets, tables, client, ledger, now }, { role = 'broker', ...options }) {
    const files = {
      'kms.json': JSON.stringify(keys),
      'secrets.json': JSON.stringify(secrets),
      'ledger.journal': ledger,
    }
    const rig = new Rig(role, { files, time: now, ...options })
    onTestFinished(() => rig.close())
    await rig.aws.provision()
    await rig.putItems(tables)
    return rig.signIn(client)
  }

  /** Returns the broker's address, which is funded and nothing more. */
  async prepareSetUp() {
    await this.aws.provision()
    const address = addressOf((await signerOf(this.runtime, 'ledger')).publicKey)
    await this.fund(address)
    return address
  }

  async #setUp() {
    await this.prepareSetUp()
    if (this.settings.booksCurrency) await openIssuer(this)
    while ((await this.run('setup')).state !== 'ready') this.closeLedger()
    return this.signIn(await createClient(this.runtime, 'test', [...SCOPES]))
  }

  constructor(role, { settings, files = {}, time = Date.now(), broker }) {
    super({ url: `https://${role}.test` })
    const folder = (this.folder = tempFolder())
    for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text)
    this.deployment = inject('deployments')[role]
    this.settings = { ...JSON.parse(this.deployment.operatorEnv.SETTINGS), ...(!broker && UNCONFIGURED), ...settings }
    this.broker = broker ?? this
    this.clock = broker?.clock ?? { time }
    this.simulator = broker?.simulator ?? new Simulator(() => this.clock.time, join(folder, 'ledger.journal'))
    this.database = freeDatabases.pop() ?? newId().slice(0, 20)
    this.aws = new LocalAws(this.deployment, { dynamoDbUrl: inject('dynamoDbUrl'), database: this.database, folder })
    this.aws.ses.onFeedback = event => Promise.all(this.deployment.subscribers.map(name => this.run(name, event)))
  }

  async close() {
    for (const { TableName } of this.deployment.tables)
      await this.aws.operate('DynamoDB_20120810.DeleteTable', { TableName })
    freeDatabases.push(this.database)
    rmSync(this.folder, { recursive: true })
    expect(this.faults).toEqual([])
  }

  async snapshot() {
    const read = name => (existsSync(join(this.folder, name)) ? readFileSync(join(this.folder, name), 'utf8') : '{}')
    const tables = {}
    for (const { TableName } of this.deployment.tables)
      tables[TableName] = (await this.aws.operate('DynamoDB_20120810.Scan', { TableName })).Items
    const { clientId, accessToken, apiSecret } = this
    const [keys, secrets] = [JSON.parse(read('kms.json')), JSON.parse(read('secrets.json'))]
    return {
      keys,
      secrets,
      tables,
      client: { clientId, accessToken, apiSecret },
      ledger: read('ledger.journal'),
      now: this.clock.time,
    }
  }

  async putItems(tables) {
    for (const [name, items] of Object.entries(tables)) {
      for (const part of chunk(items, 25))
        await this.aws.operate('DynamoDB_20120810.BatchWriteItem', {
          RequestItems: { [name]: part.map(Item => ({ PutRequest: { Item } })) },
        })
    }
  }

  signIn(credentials) {
    return Object.assign(this, credentials, { auth: authOf(credentials) })
  }

  /** A node of this broker, whose key has so many drops. */
  async node(settings = {}, drops = '1000000000') {
    const { publicKey, address } = await this.metadata()
    const node = new Rig('node', {
      broker: this,
      settings: { brokerPublicKey: publicKey, brokerAddress: address, ...settings },
    })
    onTestFinished(() => node.close())
    await node.aws.provision()
    await storeCredentials(node.runtime, await createClient(this.runtime, 'node', ['accounts', 'peer']))
    node.wallet = await signerOf(node.runtime, 'wallet')
    if (drops) await this.fund(addressOf(node.wallet.publicKey), drops)
    return node.signIn(await createClient(node.runtime, 'test', [...SCOPES]))
  }

  get runtime() {
    return this.#runtimeOf(OPERATOR)
  }

  get store() {
    return storeOf(this.runtime)
  }

  /** The tables, as someone who has stolen that function's role can use them. */
  storeAs(name) {
    return storeOf(this.#runtimeOf(name))
  }

  /** As a deployment does: every function starts anew. */
  configure(settings = {}) {
    Object.assign(this.settings, settings)
    this.#runtimes.clear()
  }

  #runtimeOf(name) {
    const env = this.deployment.functions.find(spec => spec.name === name)?.env ?? this.deployment.operatorEnv
    const callAws = async (target, body) => {
      const pause = this.#pauses.find(({ caller, pattern }) => caller === name && pattern.test(`${target} ${body}`))
      this.#pauses = this.#pauses.filter(other => other !== pause)
      await pause?.act()
      return this.aws.call(name, target, body)
    }
    const log = {
      info() {},
      warn: (message, fields) => this.warnings.push({ message, ...fields }),
      error: (message, { error }) => this.faults.push(`${name}: ${message}: ${error?.stack}`),
    }
    const overrides = {
      log,
      now: () => this.clock.time,
      sleep: milliseconds => setImmediate(this.advanceClock(milliseconds)),
      fetch: (url, init) => this.fetch(url, init),
    }
    if (!this.#runtimes.has(name))
      this.#runtimes.set(name, runtimeOver({ ...env, SETTINGS: JSON.stringify(this.settings) }, callAws, overrides))
    return this.#runtimes.get(name)
  }

  /** Does `act` once, just before the next AWS call of that function that matches. By default, its next write. */
  before(caller, act, pattern = /TransactWriteItems/) {
    const pause = { caller, pattern, act: () => ((pause.hasHappened = true), act()) }
    this.#pauses.push(pause)
    onTestFinished(() => expect(pause.hasHappened, `a call of ${caller} like ${pattern}`).toBe(true))
  }

  /** Starts `work`, and returns once the function has died just before that call. */
  dies(caller, pattern, work = () => this.run(caller)) {
    return new Promise((resolve, reject) => {
      this.before(caller, () => (this.#runtimes.delete(caller), resolve(), new Promise(() => undefined)), pattern)
      work().then(() => reject(new Error(`${caller} did not get there.`)), reject)
    })
  }

  async run(name, event = {}) {
    const { code } = functionsFor(JSON.parse(this.deployment.operatorEnv.SETTINGS)).find(spec => spec.name === name)
    const { handler } = await (this.source ? import(/* @vite-ignore */ handlerIn(this.source, code)) : HANDLERS[code]())
    const deadline = this.clock.time + this.deployment.functions.find(spec => spec.name === name).timeoutSeconds * 1000
    return handler.run(this.#runtimeOf(name), event, { getRemainingTimeInMillis: () => deadline - this.clock.time })
  }

  async fetch(url, init = {}) {
    const { method = 'GET', headers, body } = init
    const { origin, pathname, search } = new URL(url)
    if (origin === 'https://ledger.test') return this.broker.#answerLedger(body)
    const server = [this, this.broker].find(rig => rig.url === origin)
    const meddled = await this.meddle?.(url, init)
    if (meddled || !server) return meddled ?? this.elsewhere(url, init)
    const request = {
      method,
      url: pathname + search,
      headers: Object.fromEntries(new Headers(headers)),
      body: Buffer.from(body ?? ''),
    }
    const { name, event } = routeRequest(server.deployment.routes, request)
    const answer = await server.run(name, event)
    return new Response(answer.body || null, { status: answer.statusCode, headers: answer.headers })
  }

  async #answerLedger(body) {
    const { method, params } = JSON.parse(body)
    this.ledgerCalls.push(method)
    let result
    const perform = () => (result ??= structuredClone(this.simulator.call(method, params[0])))
    const answer = await this.interfere(method, perform, params[0])
    return answer instanceof Response ? answer : Response.json({ result: perform() })
  }

  /** The ledger on a port, for the client library. */
  async serveLedger() {
    const listener = await listen(0, async (_request, body) => {
      const answer = await this.#answerLedger(body)
      return { status: answer.status, body: await answer.text() }
    })
    onTestFinished(listener.close)
    return listener.url
  }

  async client(options = {}) {
    const { publicKey: brokerKey } = await this.metadata()
    return new SaaapClient({
      url: this.url,
      credentials: this,
      brokerKey,
      now: () => this.clock.time,
      fetch: (url, init) => this.fetch(url, init),
      ...options,
    })
  }

  advanceClock(milliseconds) {
    this.clock.time += milliseconds
  }

  closeLedger(count = 1) {
    for (let closed = 0; closed < count; closed++) {
      this.advanceClock(LEDGER_TIME)
      this.simulator.call('ledger_accept')
    }
  }

  async tick(count = 1) {
    for (let ticks = 0; ticks < count; ticks++) {
      this.closeLedger()
      for (const name of this.broker.routine) await this.broker.run(name)
      if (this !== this.broker) await this.run('auto-buy')
    }
  }

  pause() {}

  ledger(method, params) {
    return this.simulator.call(method, { ...params, api_version: 2 })
  }

  /** Puts a transaction into the open ledger, and returns its hash and result. */
  submit(wallet, fields) {
    const { Sequence } = this.ledger('account_info', { account: fields.Account ?? wallet.address }).account_data
    const { tx_blob, hash } = wallet.sign({ Account: wallet.address, Fee: '10', Sequence, ...fields })
    return { hash, result: this.ledger('submit', { tx_blob }).engine_result }
  }

  async transact(wallet, fields) {
    const { hash, result } = this.submit(wallet, fields)
    expect(result).toBe('tesSUCCESS')
    this.closeLedger()
    return hash
  }

  fund(Destination, Amount = '1000000000') {
    return this.transact(GENESIS, { TransactionType: 'Payment', Destination, Amount })
  }

  /** Sends the broker drops, or with `{units}` its units. */
  async toBroker(from, amount, DestinationTag = 0, fields = {}) {
    const { address, issuanceId } = await this.metadata()
    const Amount = amount.units
      ? { mpt_issuance_id: issuanceId, value: String(amount.units) }
      : await this.amount(amount)
    return this.transact(from, { TransactionType: 'Payment', Destination: address, DestinationTag, Amount, ...fields })
  }

  /** Signs with the broker's ledger key, as its thief would. */
  async asThief(fields) {
    const { address } = await this.metadata()
    const { Sequence } = this.ledger('account_info', { account: address }).account_data
    const signer = await signerOf(this.runtime, 'ledger')
    const { blob, hash } = await signLedgerTransaction({ Account: address, Fee: '10', Sequence, ...fields }, signer)
    this.ledger('submit', { tx_blob: blob })
    return hash
  }

  /** The alarms that `monitor` would raise now for what waits. */
  async alarms() {
    return Object.entries(await readBacklog(this.runtime)).flatMap(([name, { value }]) => (value > 0 ? [name] : []))
  }

  /** The status and code of an answer, as one value to compare. */
  async outcome(answering) {
    const { status, body } = await answering
    return body?.code ?? body?.error ?? status
  }

  /** The broker's validated transactions since it was set up, oldest first. */
  async sent() {
    const { address } = await this.metadata()
    const { transactions } = this.ledger('account_tx', { account: address, forward: true, limit: 10_000 })
    return transactions.filter(({ tx_json }) => tx_json.Account === address).slice(this.settings.booksCurrency ? 3 : 2)
  }

  /** What the full audit finds, once the watcher has caught up. */
  async findings() {
    this.closeLedger()
    await this.run('watch-deposits')
    return (await audit(await openBooks(this.runtime))).discrepancies.map(({ kind }) => kind)
  }
}
