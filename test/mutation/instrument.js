import ts from 'typescript'

const CONDITIONS = ['unchanged', 'equals', 'atLeast', 'atMost', 'absent']

/** Where money is decided. */
export const MUTATED =
  /lib\/layer\/(audit|auto-buy|balances|brake|campaigns|consents|funding|settlement|submitter|transactions)\/|ledger\/(fate|history|receiver)|protocol\/(blob|time)|ledger-api\/requests|store\/writes/

const stops = statement => {
  const last = ts.isBlock(statement) ? statement.statements.at(-1) : statement
  const yields = ts.isExpressionStatement(last) && ts.isYieldExpression(last.expression)
  return yields || ts.isThrowStatement(last) || (ts.isReturnStatement(last) && /Refusal|notFunded/.test(last.getText()))
}

const alternativesOf = test =>
  ts.isBinaryExpression(test) && test.operatorToken.kind === ts.SyntaxKind.BarBarToken
    ? [...alternativesOf(test.left), ...alternativesOf(test.right)]
    : [test]

/** A guard is each cause of a refusal, a throw or an audit finding, each condition of a write, and each insert. */
function* guardsIn(node) {
  if (ts.isIfStatement(node) && stops(node.thenStatement))
    for (const test of alternativesOf(node.expression)) yield ['refusal', test]
  const called = ts.isCallExpression(node) && node.expression.getText()
  if (CONDITIONS.includes(called)) yield ['condition', node]
  if (called === 'insert') yield ['insert', node]
  for (const child of node.getChildren()) yield* guardsIn(child)
}

/** The source with a switch on each guard, and the guards' names. */
export function instrument(file, source) {
  const tree = ts.createSourceFile(file, source, ts.ScriptTarget.Latest, true)
  const guards = [...guardsIn(tree)].map(([kind, node]) => {
    const { line, character } = tree.getLineAndCharacterOfPosition(node.getStart())
    return {
      kind,
      node,
      id: `${file}:${line + 1}:${character + 1}`,
      text: node.getText().replace(/\s+/g, ' ').slice(0, 70),
    }
  })
  const edits = guards.flatMap(({ kind, node, id }) => [
    [node.getStart(), `globalThis.guards.${kind}('${id}', `],
    [node.end, ')'],
  ])
  const code = edits
    .sort(([a], [b]) => b - a)
    .reduce((text, [at, insertion]) => text.slice(0, at) + insertion + text.slice(at), source)
    .replace(
      'for (const write of writes) {\n    const first',
      'for (const write of writes.map(globalThis.guards.withoutMutant)) {\n    const first',
    )
    .replace('  return failed && ', '  globalThis.guards.bites(failed?.guard)\n$&')
  return { code, guards: guards.map(({ id, text }) => ({ id, text })) }
}
