import { cpSync, readdirSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join, relative } from 'node:path'

/**
 * Lets `require` load the entries of a compiled folder. Node.js loads the ES module itself, so there is one copy of
 * each class; TypeScript needs the declarations again, in a folder that says it is CommonJS.
 */
export function addCommonJs(dist: string, entries: string[]): void {
  const folder = join(dist, 'cjs')
  rmSync(folder, { recursive: true, force: true })
  const declarations = readdirSync(dist, { recursive: true, encoding: 'utf8' }).filter(name =>
    /^(lib\/(client|stack|layer\/protocol)|schemas)\/.*\.d\.ts$/.test(name),
  )
  for (const name of declarations) cpSync(join(dist, name), join(folder, name))
  writeFileSync(join(folder, 'package.json'), '{ "type": "commonjs" }\n')
  for (const entry of entries)
    writeFileSync(
      join(folder, entry),
      `module.exports = require('${relative(dirname(join(folder, entry)), join(dist, entry))}')\n`,
    )
}
