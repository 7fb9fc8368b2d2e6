import tseslint from 'typescript-eslint'

/** Imports point one way: each entry lists the folders that its files must not reach. */
const forbid = (files, folders) => ({
  files,
  rules: {
    'no-restricted-imports': [
      'error',
      {
        patterns: [
          { regex: `^(\\.\\./)+(lib/)?(${folders})`, message: 'See the import rules in docs/architecture.md.' },
        ],
      },
    ],
  },
})
const outer = 'bin/|functions/|test/'
const tools = `${outer}|stack/|local/|cli/|build/`

export default tseslint.config(
  { ignores: ['dist', 'cdk.out', '.local*'] },
  ...tseslint.configs.strict,
  { rules: { '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true }] } },
  {
    files: ['{bin,functions,lib,schemas}/**/*.{ts,tsx}'],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      '@typescript-eslint/no-floating-promises': 'error',
      '@typescript-eslint/no-unsafe-assignment': 'error',
      '@typescript-eslint/no-unsafe-member-access': 'error',
    },
  },
  forbid(['schemas/*'], '.'),
  forbid(['schemas/*/*'], '\\.\\./'),
  forbid(['lib/layer/**'], `${tools}|client/|ledger-api/`),
  forbid(['lib/layer/protocol/**'], '(?!schemas/|\\.\\./)'),
  forbid(['functions/**'], `${tools}|client/`),
  forbid(['functions/jobs/auto-{buy,claim}.ts'], tools),
  forbid(['lib/stack/**'], `${outer}|layer/|client/|local/|cli/|build/`),
  forbid(['lib/client/**', 'lib/pages/**'], `${tools}|layer/(?!protocol/)`),
  forbid(['lib/local/**'], `${outer}|layer/|cli/|build/`),
  forbid(['lib/cli/**', 'lib/build/**'], outer),
)
