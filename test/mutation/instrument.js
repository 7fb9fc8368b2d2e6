import ts from 'typescript'

const CONDITIONS = ['unchanged', 'equals', 'atLeast', 'atMost', 'absent']
const { AmpersandAmpersandToken: AND, BarBarToken: OR } = ts.SyntaxKind

/** Where money is decided, and who may decide it. */
export const MUTATED = new RegExp(
  `lib/(${[
    'client/(collect|offers|transact|verify)',
    'layer/(audit|auto-buy|balances|brake|campaigns|consents|funding|prices|settlement|submitter|transactions)/',
    'layer/accounts/(changes|records)',
    'layer/clients/(authenticate|key-proof)',
    'layer/keys/',
    'layer/ledger/(authority|fate|history|ledger|queries|receiver)',
    'layer/ledger-api/(amounts|payment-request|requests|withdrawal)',
    'layer/protocol/(blob|claims|formula|ledger-record|merkle|payout-limit|period|signature|swaps|time)',
    'layer/store/writes',
  ].join('|')})`,
)

/** Constants, and what only saves work: nothing to do, no time left, or nothing found. */
const SHORTCUT = /^(true|false)$|\.length === 0$|^!?hasTime\(\)$|^\w+ !== undefined$/

const termsOf = (node, operator) =>
  ts.isBinaryExpression(node) && node.operatorToken.kind === operator
    ? [...termsOf(node.left, operator), ...termsOf(node.right, operator)]
    : [node]

const isFilter = ({ parent }) => ts.isCallExpression(parent) && parent.expression.getText().endsWith('.filter')

const isReceiptCheck = call =>
  call.expression.getText() === 'check' && call.getSourceFile().fileName.endsWith('verify.ts')
const hasTerms = node => [AND, OR].includes(node.operatorToken?.kind)

/** Whether the node is what a predicate returns, what a receipt's check tests, or a compound condition. */
function isVerdict(node) {
  const { parent } = node
  if (!parent) return false
  if (ts.isReturnStatement(parent))
    return node === parent.expression && ts.findAncestor(node, ts.isFunctionLike).type?.getText() === 'boolean'
  if (ts.isCallExpression(parent)) return node === parent.arguments[0] && isReceiptCheck(parent)
  if (ts.isVariableDeclaration(parent)) return hasTerms(node) && /^(is|has)[A-Z]/.test(parent.name.getText())
  if (ts.isConditionalExpression(parent)) return node === parent.condition && hasTerms(node)
  const isBody = ts.isArrowFunction(parent) && node === parent.body && !ts.isBlock(node)
  return isBody && (parent.type?.getText() === 'boolean' || isFilter(parent))
}

/** A guard is each cause of a branch, each term of a verdict, each optional write or finding, and each write's condition. */
function* guardsIn(node) {
  if (ts.isIfStatement(node)) for (const term of termsOf(node.expression, OR)) yield ['never', term]
  if (ts.isConditionalExpression(node) && !hasTerms(node.condition)) {
    if (node.whenTrue.getText() === '[]') yield ['always', node.condition]
    if (node.whenFalse.getText() === '[]') yield ['never', node.condition]
  }
  if (isVerdict(node)) {
    const alternatives = termsOf(node, OR)
    if (alternatives.length > 1) for (const term of alternatives) yield ['never', term]
    else for (const term of termsOf(node, AND)) yield ['always', term]
  }
  const called = ts.isCallExpression(node) && node.expression.getText()
  if (CONDITIONS.includes(called)) yield ['condition', node]
  if (called === 'insert') yield ['insert', node]
  for (const child of node.getChildren()) yield* guardsIn(child)
}

/** Conditions are data until they are written, so they are switched off, and seen to bite, where all writes pass. */
const HOOKS = [
  ['for (const write of writes)', 'for (const write of writes.map(globalThis.guards.withoutMutant))'],
  ['.map(inKnownFormat)', '$&.map(globalThis.guards.withoutMutant)'],
  ['return failed && ', 'globalThis.guards.bites(failed?.guard); $&'],
]

function withHooks(code) {
  for (const [place, hook] of HOOKS) {
    if (!code.includes(place)) throw new Error(`store/writes.ts no longer has "${place}".`)
    code = code.replace(place, hook)
  }
  return code
}

/** The source with a switch on each guard, and the guards. A guard's key outlasts changes to other lines. */
export function instrument(file, source) {
  const tree = ts.createSourceFile(file, source, ts.ScriptTarget.Latest, true)
  const guards = [...guardsIn(tree)]
    .filter(([, node]) => !SHORTCUT.test(node.getText()))
    .map(([kind, node]) => {
      const { line, character } = tree.getLineAndCharacterOfPosition(node.getStart())
      const text = node.getText().replace(/\s+/g, ' ').slice(0, 50).trim()
      return {
        kind,
        node,
        id: `${file}:${line + 1}:${character + 1}`,
        name: `${file.replace(/^lib\/(layer\/)?|\.ts$/g, '')}: ${text}`,
      }
    })
  const code = guards
    .flatMap(({ kind, node, id }) => [
      [node.getStart(), `globalThis.guards.${kind}('${id}', `],
      [node.end, ')'],
    ])
    .sort(([a], [b]) => b - a)
    .reduce((text, [at, insertion]) => text.slice(0, at) + insertion + text.slice(at), source)
  return {
    code: file.endsWith('store/writes.ts') ? withHooks(code) : code,
    guards: guards.map(({ id, name }, index) => {
      const namesakes = guards.slice(0, index).filter(other => other.name === name).length
      return { id, key: namesakes > 0 ? `${name} #${namesakes + 1}` : name }
    }),
  }
}
