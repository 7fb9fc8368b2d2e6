// The bundler replaces this file with the code that ajv generates, so that no Lambda loads the compiler.
import { requestSchemas } from '../../../../schemas/route.js'
import { routes } from '../../../../schemas/routes.js'
import { compileValidators } from './compile.js'

export const validators = compileValidators(requestSchemas(routes))
