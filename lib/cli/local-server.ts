import { randomBytes } from 'node:crypto'
import { mkdirSync, rmSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { SCOPES } from '../../schemas/values.js'
import { createClient, type IssuedCredentials } from '../layer/access/clients/manage.js'
import { readSecret } from '../layer/access/clients/outbound.js'
import { loadBroker } from '../layer/books/records/broker.js'
import type { SetupProgress } from '../layer/operations/setup/setup.js'
import { signerOf } from '../layer/platform/keys/kms.js'
import type { Runtime } from '../layer/platform/runtime/runtime.js'
import { addressOf } from '../layer/protocol/address.js'
import { startCloud, type Cloud, type Defer } from '../local/cloud.js'
import { readJson, writeJson } from '../local/files.js'
import { BusyPortError, json, listen } from '../local/http.js'
import { Simulator } from '../local/ledger/simulator.js'
import { closeLedger, fund, networkIdOf } from '../local/stand-alone.js'
import type { AnyProps } from '../stack/props.js'
import { storeCredentials } from './credentials.js'
import { localRuntime, OPERATOR_FILE, runningAt } from './target.js'
import { openTestIssuer, testCurrency } from '../local/test-issuer.js'

export interface LocalOptions {
  role?: 'broker' | 'node'
  port: number
  dataDir: string
  /** Milliseconds between ticks. With 0, the caller ticks. */
  tick: number
  ledgerUrl?: string
  /** For a node: its broker's data folder. */
  broker?: string
  props?: AnyProps
  /** Has a new broker keep its books in a test issuer's currency, such as EUR. */
  currency?: string
  dynamoDbUrl?: string
}

/** The content of `local.json`. */
export type LocalInfo = IssuedCredentials & { url: string; ledgerUrl: string; publicKey?: string }

export interface LocalServer extends LocalInfo {
  cloud: Cloud
  /** The operator's access. */
  runtime: Runtime
  /** Closes a ledger, fires the schedules and waits for them. */
  tick(): Promise<void>
  /** Moves the functions' clock, and the simulator's. */
  advanceClock(milliseconds: number): void
  close(): Promise<void>
}

/** What a data folder keeps besides its tables, keys and ledger. */
interface Saved {
  role: string
  database: string
  ledgerPort?: number
  /** That of the test issuer. */
  currency?: string
  client?: IssuedCredentials
  broker?: Pick<AnyProps, 'brokerUrl' | 'brokerPublicKey' | 'brokerAddress' | 'ledgerUrls' | 'networkId'>
}

/** A node outlives its broker's restarts, so the simulator comes back on the same port when it can. */
async function serveSimulator(dataDir: string, now: () => number, saved: Saved, defer: Defer): Promise<string> {
  const simulator = new Simulator(now, join(dataDir, 'ledger.journal'))
  const listener = await simulator.serve(saved.ledgerPort ?? 0).catch((error: unknown) => {
    if (error instanceof BusyPortError) return simulator.serve(0)
    throw error
  })
  defer(listener.close)
  saved.ledgerPort = listener.port
  return listener.url
}

async function brokerOfNode(folder: string | undefined, saved: Saved): Promise<Runtime | undefined> {
  const env = folder === undefined ? undefined : await runningAt(folder)
  if (!env && saved.client) return undefined
  if (!env) throw new Error('A new node needs a running broker: give its data folder with --broker.')
  const runtime = localRuntime(env)
  const { publicKey, address } = await loadBroker(runtime)
  const { ledgerUrls, networkId } = runtime.settings
  saved.broker = { brokerUrl: env.API_URL, brokerPublicKey: publicKey, brokerAddress: address, ledgerUrls, networkId }
  return runtime
}

async function setUpBroker(cloud: Cloud, ledgerUrl: string): Promise<void> {
  let hasSaid = false
  for (let rounds = 0; rounds < 200; rounds++) {
    const { state, address, problem } = await cloud.lambda.invoke<SetupProgress>('setup')
    if (state === 'ready') return
    if (problem) throw new Error(`The broker’s set-up was refused: ${problem}.`)
    if (state === 'unauthorized') {
      if (!hasSaid) console.error(`Waiting for the issuer to authorize the trust line of ${address}.`)
      hasSaid = true
      rounds--
      await sleep(500)
    }
    await (state === 'unfunded' ? fund(ledgerUrl, address) : closeLedger(ledgerUrl))
    await sleep(Math.min(rounds * 20, 200))
  }
  throw new Error('The broker’s ledger account could not be set up. See functions.log in the data folder.')
}

/** Funds the key that `auto-buy` uses, and gives it credentials at its broker. Returns its public key. */
async function setUpWallet(runtime: Runtime, broker: Runtime | undefined, ledgerUrl: string): Promise<string> {
  const { publicKey } = await signerOf(runtime, 'wallet')
  if (broker && !(await readSecret(runtime)).broker) {
    await fund(ledgerUrl, addressOf(publicKey))
    await storeCredentials(runtime, await createClient(broker, `node ${addressOf(publicKey)}`, ['accounts', 'peer']))
  }
  return publicKey
}

async function start(options: LocalOptions, defer: Defer): Promise<Omit<LocalServer, 'close'>> {
  const { role = 'broker', port, dynamoDbUrl } = options
  const dataDir = resolve(options.dataDir)
  const file = (name: string): string => join(dataDir, name)
  let answer: Cloud['answer'] = async () => json(503, { code: 'unavailable', message: 'The server is starting.' })
  const gateway = await listen(port, ({ method = 'GET', url = '/', headers }, body) =>
    answer({ method, url, headers, body }),
  )
  defer(gateway.close)
  if (await runningAt(dataDir))
    throw new Error(`A server is running on ${dataDir} already. Choose another folder with --data-dir.`)
  const saved = readJson<Saved>(file('state.json')) ?? { role, database: randomBytes(10).toString('hex') }
  if (saved.role !== role)
    throw new Error(`${dataDir} belongs to a ${saved.role}. Choose another folder with --data-dir.`)
  mkdirSync(dataDir, { recursive: true, mode: 0o700 })
  rmSync(file('local.json'), { force: true })

  const clock = new Float64Array(new SharedArrayBuffer(8))
  const now = (): number => Date.now() + (clock[0] ?? 0)
  const broker = role === 'node' ? await brokerOfNode(options.broker, saved) : undefined
  const ledgerUrl =
    options.ledgerUrl ?? saved.broker?.ledgerUrls?.[0] ?? (await serveSimulator(dataDir, now, saved, defer))
  const currency = options.currency ?? saved.currency
  if (currency) await openTestIssuer(ledgerUrl, currency)
  if (!saved.client) saved.currency = currency
  writeJson(file('state.json'), saved)
  const own = saved.broker ?? {
    brokerUrl: gateway.url,
    networkId: await networkIdOf(ledgerUrl),
  }
  // Ticks come often, so one round of settling for each is enough.
  const props = {
    settleLingerSeconds: 0,
    awardSeconds: 0,
    sourceCheckSeconds: 0,
    allowLoopbackWebhooks: true,
    publicLedgerUrl: ledgerUrl,
    mailFrom: role === 'broker' ? 'hello@broker.example' : undefined,
    booksCurrency: currency ? testCurrency(currency) : undefined,
    ...options.props,
    ...own,
    network: 'custom' as const,
    ledgerUrls: [ledgerUrl],
  }
  const cloud = await startCloud(
    { role, props, url: gateway.url, dataDir, database: saved.database, clock, dynamoDbUrl },
    defer,
  )
  writeJson(file(OPERATOR_FILE), cloud.operatorEnv)
  defer(() => rmSync(file(OPERATOR_FILE), { force: true }))

  const runtime = localRuntime(cloud.operatorEnv, { now })
  if (role === 'broker') await setUpBroker(cloud, ledgerUrl)
  const publicKey =
    runtime.env.WALLET_KEY && (await setUpWallet(runtime, role === 'broker' ? runtime : broker, ledgerUrl))
  saved.client ??= await createClient(runtime, 'local', [...SCOPES])
  writeJson(file('state.json'), saved)

  // A node's ledger is its broker's to close.
  const tick = async (): Promise<void> =>
    (role === 'broker' ? closeLedger(ledgerUrl) : Promise.resolve()).finally(cloud.fire)
  if (role === 'broker') await closeLedger(ledgerUrl)
  answer = cloud.answer
  if (options.tick > 0) {
    // A ledger server that is away shows in GET /health.
    const timer = setInterval(() => void tick().catch(() => undefined), options.tick)
    defer(() => clearInterval(timer))
  }
  const info: LocalInfo = { url: gateway.url, ledgerUrl, ...saved.client, publicKey }
  writeJson(file('local.json'), info)
  return {
    ...info,
    cloud,
    runtime,
    tick,
    advanceClock: milliseconds => void (clock[0] = (clock[0] ?? 0) + milliseconds),
  }
}

/** Starts a broker or a node on this machine, funded and ready. */
export async function startLocalServer(options: LocalOptions): Promise<LocalServer> {
  const undos: (() => unknown)[] = []
  const close = async (): Promise<void> => {
    for (let undo = undos.pop(); undo; undo = undos.pop()) await undo()
  }
  try {
    return { ...(await start(options, undo => undos.push(undo))), close }
  } catch (error) {
    await close()
    throw error
  }
}

/** Nothing if no broker has been set up in that folder. */
export function existingBroker(dataDir: string): Pick<Saved, 'currency'> | undefined {
  const saved = readJson<Saved>(join(dataDir, 'state.json'))
  return saved?.client && saved
}
