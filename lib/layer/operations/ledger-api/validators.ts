// Replaced by the bundler, as http/validators.ts is.
import { ledgerRoutes } from '../../../../schemas/ledger-routes.js'
import { requestSchemas } from '../../../../schemas/route.js'
import { compileValidators } from '../../access/http/compile.js'

export const validatorAt = compileValidators(requestSchemas(ledgerRoutes))
