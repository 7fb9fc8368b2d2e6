// The bundler replaces this file, so that a Lambda loads only its own validators, and never the compiler.
import { requestSchemas } from '../../../../schemas/route.js'
import { routes } from '../../../../schemas/routes.js'
import { compileValidators } from './compile.js'

export const validatorAt = compileValidators(requestSchemas(routes))
