import { Option, type Command } from 'commander'
import { join } from 'node:path'
import { byHostName } from '../../layer/protocol/links.js'
import { action, fields } from '../command.js'
import { parseIso, parsePort, wholeNumber } from '../options.js'

interface ServeOptions {
  role: 'broker' | 'node'
  port: number
  tick: number
  ledgerUrl?: string
  broker?: string
  currency?: string
  demo?: boolean
}

export function addServe(program: Command): void {
  const command = program
    .command('serve')
    .description('serve a broker or a node on this machine')
    .addOption(new Option('--port <port>', 'the port on 127.0.0.1').env('HTTP_PORT').argParser(parsePort).default(3130))
    .option(
      '--data-dir <folder>',
      'where keys, books and the ledger are kept (default: .local, or .local-node for a node)',
    )
    .option('--tick <ms>', 'how often a ledger closes and the schedules fire', wholeNumber(1, 2 ** 31 - 1), 1000)
    .option('--ledger-url <url>', 'a stand-alone ledger server to use in place of the simulator')
    .addOption(new Option('--role <role>', 'what to serve').choices(['broker', 'node']).default('broker'))
    .option('--broker <folder>', 'for a node: the data folder of its running broker')
    .option('--currency <code>', 'keep a new broker’s books in a test issuer’s currency, such as EUR', parseIso)
    .option(
      '--demo',
      'add a shop in euros with three sites and a stream of sign-ups, and print links that sign in as them',
    )

  action<ServeOptions>(command, async ({ dataDir, demo, ...options }) => {
    if ((demo || options.currency) && options.role === 'node')
      throw new Error('--demo and --currency are for a broker.')
    if (options.currency && process.env.BOOKS_CURRENCY) throw new Error('Give --currency or BOOKS_CURRENCY, not both.')
    // These load the CDK, which no other command needs.
    const [{ startLocalServer }, { propsFrom }, { demoSetUp, startDemo }] = await Promise.all([
      import('../local-server.js'),
      import('../../stack/variables.js'),
      import('../demo/demo.js'),
    ])
    dataDir ??= options.role === 'node' ? '.local-node' : '.local'
    const given = { currency: options.currency, props: propsFrom(name => process.env[name]) }
    const server = await startLocalServer({ ...options, dataDir, ...(demo ? demoSetUp(dataDir, given) : given) })
    let stopping: Promise<void> | undefined
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'])
      process.on(signal, () => void (stopping ??= server.close().then(() => process.exit(0))))
    const stopped = (error: Error): undefined =>
      void (stopping || console.error(`The demo has stopped: ${error.message}`))
    const started = demo ? await startDemo(server, dataDir).catch(stopped) : undefined
    void started?.run(() => !stopping).catch(stopped)
    const isBroker = options.role === 'broker'
    const data = {
      url: server.url,
      portal: isBroker ? `${byHostName(server.url)}/portal` : undefined,
      ...started?.links,
      offers: isBroker ? `${byHostName(server.url)}/offers` : undefined,
      console: isBroker ? `${server.url}/console` : undefined,
      ledgerUrl: server.ledgerUrl,
      credentials: join(dataDir, 'local.json'),
      mail: isBroker ? join(dataDir, 'mail.jsonl') : undefined,
      log: join(dataDir, 'functions.log'),
    }
    const { url, ledgerUrl: ledger, ...shown } = data
    const text = `The ${options.role} is ready at ${url}

${fields({ ...shown, reference: `${url}/docs`, ledger }).replace(/^/gm, '  ')}

Try:  curl ${url}/metadata
Stop with Ctrl-C.`
    return { data, text }
  })
}
