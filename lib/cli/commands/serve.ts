import { Option, type Command } from 'commander'
import { join } from 'node:path'
import { action } from '../command.js'
import { parsePort, wholeNumber } from '../options.js'

interface ServeOptions {
  role: 'broker' | 'node'
  port: number
  tick: number
  ledgerUrl?: string
  broker?: string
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
    .option('--demo', 'fill the broker with customers, and keep a little traffic going')

  action<ServeOptions>(command, async ({ dataDir, demo, ...options }) => {
    if (demo && options.role === 'node') throw new Error('--demo is for a broker.')
    // These load the CDK, which no other command needs.
    const [{ startLocalServer }, { propsFrom }] = await Promise.all([
      import('../local-server.js'),
      import('../../stack/variables.js'),
    ])
    dataDir ??= options.role === 'node' ? '.local-node' : '.local'
    const server = await startLocalServer({ ...options, dataDir, props: propsFrom(name => process.env[name]) })
    let stopping: Promise<void> | undefined
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'])
      process.on(signal, () => void (stopping ??= server.close().then(() => process.exit(0))))
    if (demo)
      void import('../demo-traffic.js')
        .then(({ runDemoTraffic }) => runDemoTraffic(server, dataDir, () => !stopping))
        .catch((error: Error) => stopping || console.error(`The demo’s traffic has stopped: ${error.message}`))
    const data = {
      url: server.url,
      console: options.role === 'broker' ? `${server.url}/console` : undefined,
      ledgerUrl: server.ledgerUrl,
      credentials: join(dataDir, 'local.json'),
      log: join(dataDir, 'functions.log'),
    }
    const text = `The ${options.role} is ready at ${data.url}

  credentials  ${data.credentials}${data.console ? `\n  console      ${data.console}` : ''}
  reference    ${data.url}/docs
  ledger       ${data.ledgerUrl}
  log          ${data.log}

Try:  curl ${data.url}/metadata
Stop with Ctrl-C.`
    return { data, text }
  })
}
