/** The layer's tiers. Each may import those before it. */
const TIERS = ['protocol', 'platform', 'books', 'access', 'money', 'consent', 'integrations', 'operations']

const layer = tiers => `lib/layer/(${tiers.join('|')})/`

/** Files that match `from` may import packages, and of this project only what `allowed` lists. */
const only = (name, from, ...allowed) => ({
  name,
  severity: 'error',
  comment: 'See "Code" in docs/architecture.md.',
  from: typeof from === 'string' ? { path: `^${from}` } : from,
  to: { path: '^(bin|functions|lib|schemas|test)/', pathNot: `^(${['schemas/', ...allowed].join('|')})` },
})

const BUYERS = '^functions/jobs/auto-(buy|claim)\\.ts$'

module.exports = {
  forbidden: [
    { name: 'circle-of-files', severity: 'error', from: {}, to: { circular: true } },
    {
      name: 'circle-of-folders',
      severity: 'error',
      scope: 'folder',
      from: { path: '^lib/layer/' },
      to: { circular: true },
    },
    ...TIERS.map((tier, index) => only(tier, layer([tier]), layer(TIERS.slice(0, index + 1)))),
    only('outside-the-tiers', `lib/layer/(?!(${TIERS.join('|')})/)`),
    only('schemas', 'schemas/'),
    only('functions', { path: '^functions/', pathNot: BUYERS }, 'functions/', layer(TIERS)),
    only('buyers', { path: BUYERS }, layer(TIERS), 'lib/client/'),
    only('stack', 'lib/stack/', 'lib/stack/'),
    only('client', 'lib/client/', 'lib/client/', layer(['protocol'])),
    only('pages', 'lib/pages/', 'lib/(pages|client)/', layer(['protocol'])),
    only('local', 'lib/local/', 'lib/(local|stack|client)/'),
    only('tools', '(bin|lib/cli|lib/build)/', 'lib/'),
  ],
  options: { tsPreCompilationDeps: true, includeOnly: '^(bin|functions|lib|schemas|test)/' },
}
