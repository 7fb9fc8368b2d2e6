import standalone from 'ajv/dist/standalone/index.js'
import { build, type Plugin } from 'esbuild'
import { basename, dirname } from 'node:path'
import { ledgerRoutes } from '../../schemas/ledger-routes.js'
import { requestSchemas } from '../../schemas/route.js'
import { routes } from '../../schemas/routes.js'
import { createAjv } from '../layer/access/http/compile.js'
import { PACKAGE_ROOT } from '../stack/assets.js'

/** By the folder of the `validators.ts` that they stand in for. */
const ROUTES = { http: routes, 'ledger-api': ledgerRoutes }

/** Many handlers share a `validators.ts`, so it ends up in `shared`, which is beside `validators`. */
export const precompiledValidators: Plugin = {
  name: 'precompiled-validators',
  setup(plugin) {
    plugin.onLoad({ filter: /[\\/](http|ledger-api)[\\/]validators\.ts$/ }, ({ path }) => ({
      contents: `
        import { createRequire } from 'node:module'
        const [load, loaded] = [createRequire(import.meta.url), []]
        export const validatorAt = position =>
          (loaded[position] ??= load('../validators/${basename(dirname(path))}-' + position + '.cjs'))`,
    }))
  },
}

/** Writes the code that ajv generates, in a file for each schema. */
export async function buildValidators(outdir: string): Promise<void> {
  const ajv = createAjv({ code: { source: true } })
  const sources = new Map<string, string>(
    Object.entries(ROUTES).flatMap(([folder, own]) =>
      requestSchemas(own).map((schema, position) => [
        `${folder}-${position}`,
        standalone.default(ajv, ajv.compile(schema)),
      ]),
    ),
  )
  const generated: Plugin = {
    name: 'generated',
    setup(plugin) {
      plugin.onResolve({ filter: /^[a-z-]+-\d+$/ }, ({ path }) => ({ path, namespace: 'ajv' }))
      plugin.onLoad({ filter: /./, namespace: 'ajv' }, ({ path }) => ({
        contents: sources.get(path),
        resolveDir: PACKAGE_ROOT,
      }))
    },
  }
  await build({
    entryPoints: [...sources.keys()],
    outdir,
    bundle: true,
    minify: true,
    platform: 'node',
    outExtension: { '.js': '.cjs' },
    plugins: [generated],
  })
}
