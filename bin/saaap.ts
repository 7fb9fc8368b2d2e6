#!/usr/bin/env node
import { Command } from 'commander'
import { withoutArguments } from '../lib/cli/command.js'
import { addAccounts } from '../lib/cli/commands/accounts.js'
import { addBrake } from '../lib/cli/commands/brake.js'
import { addCampaign } from '../lib/cli/commands/campaign.js'
import { addClients } from '../lib/cli/commands/clients.js'
import { addCustomers } from '../lib/cli/commands/customers.js'
import { addEarnings } from '../lib/cli/commands/earnings.js'
import { addEvents } from '../lib/cli/commands/events.js'
import { addFaucet } from '../lib/cli/commands/faucet.js'
import { addHeld } from '../lib/cli/commands/held.js'
import { addKeys } from '../lib/cli/commands/keys.js'
import { addRehearse } from '../lib/cli/commands/rehearse.js'
import { addServe } from '../lib/cli/commands/serve.js'
import { addSetup } from '../lib/cli/commands/setup.js'
import { addStatement } from '../lib/cli/commands/statement.js'
import { addVerify } from '../lib/cli/commands/verify.js'
import { addWithdraw } from '../lib/cli/commands/withdraw.js'
import { addAudit, addReport } from '../lib/cli/commands/books.js'
import { addDeposits, addCredits, addPaymentRefs } from '../lib/cli/commands/funding.js'
import { addTransfers } from '../lib/cli/commands/transfers.js'
import { addMail } from '../lib/cli/commands/mail.js'
import { addOffers } from '../lib/cli/commands/offers.js'

process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true'

const program = new Command('saaap')
  .description('Run and operate a saaap-broker.')
  .configureOutput({ outputError: (text, write) => write(withoutArguments(text)) })
const RUNNING = [addServe, addFaucet, addSetup, addRehearse, addClients, addCustomers, addAccounts]
const MONEY = [
  addAudit,
  addReport,
  addDeposits,
  addCredits,
  addTransfers,
  addPaymentRefs,
  addHeld,
  addBrake,
  addWithdraw,
  addKeys,
]
const FOR_CUSTOMERS = [addEvents, addCampaign, addOffers, addMail, addEarnings, addStatement, addVerify]
for (const add of [...RUNNING, ...MONEY, ...FOR_CUSTOMERS]) add(program)
await program.parseAsync()
