// Turns a cell into the body of a function whose top-level names all live in the notebook's one scope:
//
//   const above = (x) => x > t;
//   const above = (x) => x > __variables.t, {} = __cell.declare({ above });
//
// No line is added or removed, so the compiler's source map leads back to the line that the user sees.
import type { Identifier, ImportDeclaration, Node, Statement } from 'typescript';
import type { Checked } from './check';
import { type CellSyntax, isInFunction, isOnlyType, isVar, namesDeclaredBy } from './syntax';
import { ts } from './typescript';

/** What the rewritten code is given: `require`, a `Scope`'s values, and a `CellRuntime`. */
export const PARAMETERS = ['require', '__variables', '__cell'];

/** An error's message quotes the rewritten code, as in "(0 , __variables.f) is not a function". */
export function asWritten(message: string): string {
  return message
    .replace(/\(0 , __variables\.([^\s).]+)\)/g, '$1')
    .replaceAll('__variables.', '')
    .replace(/__cell\.(follow|each)\(\.\.\.\)/g, 'the value');
}

const declare = (node: Node) => `__cell.declare({ ${namesDeclaredBy(node).map(({ text }) => text)} })`;
const lineBreaksOf = (node: Node) => node.getText().replace(/[^\r\n\u2028\u2029]/g, '');

function isCalled(node: Node): boolean {
  const { parent } = node;
  if (ts.isParenthesizedExpression(parent) || ts.isNonNullExpression(parent) || ts.isAsExpression(parent))
    return isCalled(parent);
  return ts.isCallExpression(parent) ? parent.expression === node : ts.isTaggedTemplateExpression(parent);
}

/** Whether the node may give a promise that nothing awaits, or one that is given a callback. */
function mayRunOn(node: Node): boolean {
  const { parent } = node;
  if (ts.isPropertyAccessExpression(parent) && parent.expression === node) {
    const isChained = /^(then|catch|finally)$/.test(parent.name.text) && isCalled(parent);
    return isChained && !ts.isOptionalChain(parent) && node.kind !== ts.SyntaxKind.SuperKeyword;
  }
  if (!ts.isCallExpression(node) || node.expression.kind === ts.SyntaxKind.SuperKeyword) return false;
  return ts.isExpressionStatement(parent) || ts.isVoidExpression(parent) || ts.isArrowFunction(parent);
}

/** Whether the declaration is that of `for (var x of …)` or `for (var x in …)`, which takes no second one. */
function isLoopVariable({ parent: { parent } }: Node): boolean {
  return ts.isForOfStatement(parent) || ts.isForInStatement(parent);
}

function importOf(node: ImportDeclaration, needs: Checked['needs']): string {
  const members = namesDeclaredBy(node).map(({ text, parent }) => {
    if (!ts.isImportSpecifier(parent)) return [text, ts.isNamespaceImport(parent) ? '*' : 'default'];
    return [text, (parent.propertyName ?? parent.name).text];
  });
  const specifier = node.moduleSpecifier.getText();
  const module = !node.importClause?.isTypeOnly && needs(specifier.slice(1, -1)) ? `require(${specifier})` : '{}';
  return `__cell.import(${module}, ${JSON.stringify(members)});`;
}

/** `isLeftAlone` names the globals that need no detour through the scope. */
export function rewrite(
  syntax: CellSyntax,
  { guards, needs }: Checked,
  isLeftAlone: (name: string) => boolean,
): string {
  const { code, source, references, declarations } = syntax;
  const last = source.statements.findLast((statement) => !isOnlyType(statement));
  const isShared = (node: Node): node is Identifier =>
    ts.isIdentifier(node) && references.has(node) && (declarations.has(node.text) || !isLeftAlone(node.text));

  function withChildren(node: Node): string {
    let [text, copied] = ['', node === source ? 0 : node.getStart()];
    ts.forEachChild(node, (child) => {
      text += code.slice(copied, child.getStart()) + inPlace(child);
      copied = child.end;
    });
    return text + code.slice(copied, node.end);
  }

  function rewritten(node: Node): string {
    if (isOnlyType(node)) return node.getText();
    if (isShared(node)) {
      const variable = `__variables.${node.text}`;
      const { parent } = node;
      if (ts.isShorthandPropertyAssignment(parent) && parent.name === node) return `${node.text}: ${variable}`;
      // A function must not get the scope as its `this`.
      return isCalled(node) ? `(0, ${variable})` : variable;
    }
    if (ts.isTypeOfExpression(node) && isShared(node.expression))
      return `typeof __cell.peek('${node.expression.text}'${lineBreaksOf(node)})`;
    if (ts.isExpressionStatement(node)) {
      // After a line with no semicolon, an opening bracket would make a call.
      return node === last ? `return ${withChildren(node)}` : withChildren(node).replace(/^\(0,/, '0, $&');
    }
    if (ts.isVariableDeclaration(node) && namesDeclaredBy(node).length > 0 && !isLoopVariable(node)) {
      const unchanged = isVar(node) && !node.initializer ? ` = __variables.${node.name.getText()}` : '';
      return `${withChildren(node)}${unchanged}, {} = ${declare(node)}`;
    }
    return withChildren(node);
  }

  function guarded(node: Node, text: string): string {
    const own = ts.isExpression(node)
      ? guards.filter(({ start, end }) => end === node.end && start === node.getStart())
      : [];
    return own.reduce((inner, { before, after }) => before + inner + after, text);
  }

  function topLevel(statement: Statement): string {
    if (isOnlyType(statement) || ts.isExportDeclaration(statement) || ts.isExportAssignment(statement))
      return lineBreaksOf(statement);
    const start = `;__cell.line = ${syntax.lineOf(statement)}; `;
    if (ts.isImportDeclaration(statement)) return start + importOf(statement, needs) + lineBreaksOf(statement);
    const text = start + rewritten(statement);
    const name = namesDeclaredBy(statement)[0]?.text;
    if (!name) return text;
    if (ts.isFunctionDeclaration(statement)) return `${text} __cell.declare({ ${name}: __variables.${name} });`;
    // A namespace of nothing but types has no value.
    return `${text} __cell.declare({ ${name}: typeof ${name} === 'undefined' ? undefined : ${name} });`;
  }

  /** The node's text, with what its place asks for around it. */
  function inPlace(node: Node): string {
    const { parent, kind } = node;
    if (kind === ts.SyntaxKind.EndOfFileToken) return '';
    if (parent === source) return topLevel(node as Statement);
    if (parent.parent === source && (kind === ts.SyntaxKind.ExportKeyword || kind === ts.SyntaxKind.DefaultKeyword))
      return '';
    const text = guarded(node, rewritten(node));
    if (ts.isAwaitExpression(parent)) return `__cell.wait(${text}, ${syntax.lineOf(parent)})`;
    if (mayRunOn(node)) return `__cell.follow(${text}, ${syntax.lineOf(node)})`;
    // What is thrown may have no stack.
    if (ts.isThrowStatement(parent) && !isInFunction(parent)) return ` __cell.line = ${syntax.lineOf(parent)}, ${text}`;
    if (ts.isForOfStatement(parent) && parent.awaitModifier && parent.expression === node)
      return `__cell.each(${text}, ${syntax.lineOf(parent)})`;
    if ((ts.isForOfStatement(parent) || ts.isForInStatement(parent)) && parent.statement === node) {
      const [variable] = ts.isVariableDeclarationList(parent.initializer) ? parent.initializer.declarations : [];
      if (variable && namesDeclaredBy(variable).length > 0) return `{ ${declare(variable)}; ${text} }`;
    }
    return text;
  }

  const hoisted = [...declarations].flatMap(([name, node]) => {
    if (ts.isFunctionDeclaration(node)) return `__variables.${name} = ${name}; `;
    return ts.isVariableDeclaration(node) && isVar(node) ? `__variables.${name} = __cell.earlier('${name}'); ` : [];
  });
  return `return (async () => { ${hoisted.join('')}${withChildren(source)}\n})();`;
}
