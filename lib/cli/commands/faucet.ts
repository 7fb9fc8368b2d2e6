import { Option, type Command } from 'commander'
import { NETWORKS } from '../../../schemas/settings.js'
import { faucet } from '../../client/faucet.js'
import { xrp } from '../../layer/protocol/amounts.js'
import { action, targeted } from '../command.js'
import { connect } from '../target.js'

export function addFaucet(program: Command): void {
  const command = targeted(program.command('faucet'))
    .description('give an address test XRP; by default on the local cloud in .local')
    .argument('<address>', 'a ledger address')
    .addOption(new Option('--network <network>', 'a public test network').choices(['testnet', 'devnet']))
    .option('--ledger-url <url>', 'a ledger server of a test network, or a stand-alone one')
    .option('--faucet-url <url>', 'the faucet to ask (default: the network’s own)')
  action<{ network?: 'testnet' | 'devnet'; ledgerUrl?: string; faucetUrl?: string }>(
    command,
    async (options, address = '') => {
      const { network, stack, dataDir = stack ? undefined : '.local', faucetUrl } = options
      const ledgerUrl =
        options.ledgerUrl ??
        (network ? NETWORKS[network].ledgerUrls : (await connect({ stack, dataDir })).settings.ledgerUrls)[0] ??
        ''
      const data = await faucet(address.trim(), { ledgerUrl, faucetUrl })
      return { data, text: `${data.address} now has ${xrp(data.drops)}.` }
    },
  )
}
