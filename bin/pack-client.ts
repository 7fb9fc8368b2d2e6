// Packs `saaap-client`: what the client library's entry reaches, and nothing else. Its arguments go to `npm pack`.
import { execFileSync } from 'node:child_process'
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { addCommonJs } from '../lib/build/commonjs.js'
import { PACKAGE_ROOT } from '../lib/stack/assets.js'

interface Manifest {
  dependencies: Record<string, string>
  browser: Record<string, unknown>
  exports: Record<string, unknown>
  [field: string]: unknown
}

const NEEDS = [
  '@noble/curves',
  '@noble/hashes',
  'bignumber.js',
  'canonicalize',
  'csv-stringify',
  'p-map',
  'ripple-address-codec',
  'ripple-binary-codec',
  'ripple-keypairs',
]
const KMS = '@aws-sdk/client-kms'

const { version, license, type, engines, main, types, exports, browser, dependencies } = JSON.parse(
  readFileSync(join(PACKAGE_ROOT, 'package.json'), 'utf8'),
) as Manifest
const manifest = {
  name: 'saaap-client',
  description: 'The client library of saaap-broker, for Node.js and browsers',
  version,
  license,
  type,
  engines,
  main,
  types,
  sideEffects: false,
  exports: { '.': exports['.'], './package.json': './package.json' },
  browser,
  dependencies: Object.fromEntries(NEEDS.map(name => [name, dependencies[name]])),
  peerDependencies: { [KMS]: '^3.0.0' },
  peerDependenciesMeta: { [KMS]: { optional: true } },
}

const folder = mkdtempSync(join(tmpdir(), 'saaap-client-'))
try {
  const run = (command: string, ...args: string[]): unknown =>
    execFileSync(command, args, { cwd: PACKAGE_ROOT, stdio: 'inherit' })
  const tsc = 'node_modules/typescript/bin/tsc'
  run(process.execPath, tsc, '-p', 'lib/client/tsconfig.pack.json', '--outDir', join(folder, 'dist'))
  addCommonJs(join(folder, 'dist'), ['lib/client/index.js'])
  writeFileSync(join(folder, 'package.json'), JSON.stringify(manifest, null, 2))
  cpSync(join(PACKAGE_ROOT, 'LICENSE'), join(folder, 'LICENSE'))
  cpSync(join(PACKAGE_ROOT, 'docs/client.md'), join(folder, 'README.md'))
  run('npm', 'pack', folder, '--loglevel=warn', ...process.argv.slice(2))
} finally {
  rmSync(folder, { recursive: true })
}
