import { Command } from 'commander'
import { accountOf, accountRef } from '../../layer/access/accounts/records.js'
import { storeOf } from '../../layer/platform/store/store.js'
import { action, listing, targeted } from '../command.js'
import { parseId } from '../options.js'
import { connect } from '../target.js'

export function addAccounts(program: Command): void {
  const list = targeted(program.command('accounts').description('look at accounts').command('list'))
    .description('list the accounts that are not erased, without their personal data')
    .option('--client <clientId>', 'only those that this client made or delivered', parseId)
  action<{ client?: string }>(list, async options => {
    const rows = []
    for await (const { account, owner, isReplica } of storeOf(await connect(options)).all(accountRef)) {
      if (!account || owner !== (options.client ?? owner)) continue
      const { accountId, masterKey } = accountOf({ account })
      rows.push({ accountId, masterKey, client: owner, origin: isReplica ? 'peer' : 'here' })
    }
    return listing(
      rows.sort((a, b) => a.accountId.localeCompare(b.accountId)),
      'There is no such account.',
    )
  })
}
