// Python that JavaScript reads as something else. Much of it compiles, and would give a wrong result in silence.
import type {
  BinaryExpression,
  CallExpression,
  ElementAccessExpression,
  Expression,
  ForInStatement,
  Node,
} from 'typescript';
import { ts } from '../cell/typescript';
import {
  awaitAdvice,
  bracketAdvice,
  changeAdvice,
  code,
  forInAdvice,
  negativeIndexAdvice,
  notAListAdvice,
} from './members';
import { argumentsOf, withOptions } from './names';
import { loopHead, translated } from './python-syntax';
import {
  type CheckedCell,
  eachNode,
  type Hint,
  hintAt,
  isAny,
  isAssignment,
  isNumber,
  isOfLibrary,
  isOfNotebook,
  isWritten,
  textOf,
} from './checked-cell';

const isComma = (node: Node): node is BinaryExpression =>
  ts.isBinaryExpression(node) && node.operatorToken.kind === ts.SyntaxKind.CommaToken;

const listed = (node: Expression): Expression[] => (isComma(node) ? [...listed(node.left), node.right] : [node]);

export const isNegated = (node: Node): boolean =>
  ts.isPrefixUnaryExpression(node) && node.operator === ts.SyntaxKind.MinusToken;

/** A loop that only ever writes `list[i]` does what it seems to, though `i` is text. */
export function onlyIndexes({ initializer, statement }: ForInStatement): boolean {
  const name = ts.isVariableDeclarationList(initializer) ? textOf(initializer.declarations[0].name) : undefined;
  const uses: Node[] = [];
  eachNode(statement, (node) => ts.isIdentifier(node) && node.text === name && uses.push(node));
  return (
    uses.length > 0 &&
    uses.every((use) => ts.isElementAccessExpression(use.parent) && use.parent.argumentExpression === use)
  );
}

export function loopVariable({ initializer }: ForInStatement): string {
  return textOf(ts.isVariableDeclarationList(initializer) ? initializer.declarations[0].name : initializer).replace(
    /^\((.*)\)$/,
    '[$1]',
  );
}

/** The subscripts of `X[0, 1]`, `X[0][1]` or `X[[0, 1]]`, and the whole of that code. */
export function subscriptsOf(access: ElementAccessExpression): { subscripts: string[]; whole: Node } {
  const { argumentExpression: inside, parent } = access;
  const own = (ts.isArrayLiteralExpression(inside) ? inside.elements : listed(inside)).map(textOf);
  const rest = ts.isElementAccessExpression(parent) && parent.expression === access ? subscriptsOf(parent) : undefined;
  return { subscripts: [...own, ...(rest?.subscripts ?? [])], whole: rest?.whole ?? access };
}

export function promiseHint(cell: CheckedCell, promise: Node, whole: Node = promise): Hint {
  const owner = textOf(promise);
  const use = whole === promise ? `await ${owner}` : `(await ${owner})${textOf(whole).slice(owner.length)}`;
  const declaration = ts.isIdentifier(promise) ? cell.declarationOf(promise) : undefined;
  if (declaration && ts.isVariableDeclaration(declaration) && declaration.initializer) {
    const made = `${owner} = await ${textOf(declaration.initializer)}`;
    return hintAt(
      promise,
      `${code(owner)} is a promise: its result is still to come. Where it is made, write ${code(made)}.`,
    );
  }
  const isOneOfMany = declaration !== undefined && ts.isParameter(declaration);
  return hintAt(promise, awaitAdvice(owner, use, isOneOfMany));
}

type Rule = (node: Node, cell: CheckedCell) => Hint | undefined | false;

const brackets: Rule = (node, cell) => {
  if (!ts.isElementAccessExpression(node)) return;
  const { expression, argumentExpression: index } = node;
  const sort = cell.sortAt(expression);
  if (sort === 'promise') return promiseHint(cell, expression, node);
  const owner = textOf(expression);
  if ((sort === 'tensor' || sort === 'model') && cell.sortAt(index) !== 'text' && !isAny(cell.typeOf(index))) {
    const { subscripts, whole } = subscriptsOf(node);
    const isMask =
      cell.sortAt(index) === 'tensor' || (ts.isBinaryExpression(index) && cell.sortAt(index.left) === 'tensor');
    if (isWritten(whole)) return hintAt(whole, changeAdvice(owner));
    if (isMask)
      return hintAt(
        whole,
        `Brackets take no condition. ${code(`${owner}.mask((value) => …)`)} makes entries missing where one holds, and select takes a part.`,
      );
    return hintAt(
      whole,
      (sort === 'model' && subscripts.length === 1 ? `${notAListAdvice(owner, sort)} ` : '') +
        bracketAdvice(owner, subscripts, cell.orderAt(expression)),
    );
  }
  if (isComma(index)) {
    const subscripts = listed(index).map(textOf);
    const nested = code(owner + subscripts.map((subscript) => `[${subscript}]`).join(''));
    const ofTensor = sort === 'list' ? '' : `, or ${code(`${owner}.at([${subscripts.join(', ')}])`)} for a tensor`;
    return hintAt(node, `Brackets take one index. Write ${nested} for a list of lists${ofTensor}.`);
  }
  return (
    (sort === 'list' || sort === 'text') &&
    isNegated(index) &&
    hintAt(node, negativeIndexAdvice(owner, textOf(index), isWritten(node)))
  );
};

const keywordArguments: Rule = (node, cell) => {
  if (!ts.isCallExpression(node)) return;
  const { plain, named } = argumentsOf(node);
  if (named.length === 0) return;
  const declaration = cell.checker.getResolvedSignature(node)?.declaration;
  const keyword = node.arguments.find(isAssignment)!;
  // An unknown function has a hint of its own, and JavaScript's own functions may be given an assignment on purpose.
  if (
    declaration
      ? !isOfLibrary(declaration) && !isOfNotebook(declaration) && cell.declarationOf(keyword.left)
      : !isDeclared(cell, node.expression)
  )
    return;
  const takesOptions = declaration?.parameters.some(({ name }) =>
    /^(options|choices)$|^\{/.test(name?.getText() ?? ''),
  );
  const callee = textOf(node.expression);
  const mended = takesOptions
    ? withOptions(callee, node)
    : `${callee}(${[...plain, ...named.map(([, value]) => value)].join(', ')})`;
  return hintAt(
    node,
    `Arguments cannot be given by name${takesOptions ? '; options go in braces' : ', but only in their order'}. Write ${code(mended)}.`,
  );
};

function isDeclared(cell: CheckedCell, callee: Expression): boolean {
  if (ts.isPropertyAccessExpression(callee)) return isDeclared(cell, callee.expression);
  return !ts.isIdentifier(callee) || Boolean(cell.checker.getSymbolAtLocation(callee)?.declarations?.length);
}

const promisedArgument: Rule = (node, cell) => {
  if (!ts.isCallExpression(node) || node.arguments.length === 0) return;
  const promise =
    isOfLibrary(cell.checker.getResolvedSignature(node)?.declaration) &&
    node.arguments.find((given) => cell.sortAt(given) === 'promise');
  return promise && promiseHint(cell, promise);
};

const forIn: Rule = (node, cell) => {
  if (!ts.isForInStatement(node)) return;
  const [variable, list, sort] = [loopVariable(node), textOf(node.expression), cell.sortAt(node.expression)];
  const head = (message: string) => ({ start: node.getStart(), end: node.statement.pos, message });
  if (/^(range|enumerate|zip)\(/.test(list) && !isDeclared(cell, (node.expression as CallExpression).expression))
    return head(`Write this loop as ${code(loopHead(variable, list))}.`);
  if (sort === 'list' || sort === 'text') return !onlyIndexes(node) && head(forInAdvice(variable, list));
  return sort && sort !== 'report' && hintAt(node.expression, notAListAdvice(list, sort));
};

const membership: Rule = (node, cell) => {
  if (!ts.isBinaryExpression(node) || node.operatorToken.kind !== ts.SyntaxKind.InKeyword) return;
  const sort = cell.sortAt(node.right);
  const isMember = ts.isStringLiteral(node.left) && cell.typeOf(node.right).getProperty(node.left.text);
  if ((sort !== 'list' && sort !== 'text') || isMember) return;
  return hintAt(
    node,
    `in looks among the places of a list, and not its items. Write ${code(`${textOf(node.right)}.includes(${textOf(node.left)})`)}.`,
  );
};

/** `a, b = pair`, and `const a, b = pair`, which sets only b. */
const unpacking: Rule = (node, cell) => {
  let [names, values]: [string[], Expression[]] = [[], []];
  let isNew = true;
  if (ts.isExpressionStatement(node) && isComma(node.expression)) {
    const parts = listed(node.expression);
    const at = parts.findIndex(isAssignment);
    const assignment = parts[at] as BinaryExpression;
    if (at < 1 || !parts.slice(0, at).every(ts.isIdentifier)) return;
    const targets = [...parts.slice(0, at), assignment.left];
    [names, values] = [targets.map(textOf), [assignment.right, ...parts.slice(at + 1)]];
    isNew = values.length === 1 || !targets.every((target) => isDeclared(cell, target));
  } else if (ts.isVariableStatement(node) && node.declarationList.flags & ts.NodeFlags.Const) {
    const { declarations } = node.declarationList;
    if (declarations[0].initializer || !declarations.at(-1)!.initializer) return;
    [names, values] = [declarations.map(({ name }) => textOf(name)), [declarations.at(-1)!.initializer!]];
  } else return;
  const value = values.length > 1 ? `[${values.map(textOf).join(', ')}]` : textOf(values[0]);
  const type = cell.typeOf(values[0]);
  const isModel = values.length === 1 && cell.sortOf(cell.checker.getAwaitedType(type) ?? type) === 'model';
  const parts = /tucker/i.test(cell.checker.typeToString(type)) ? ['core', 'factors'] : ['weights', 'factors'];
  const byName = names.map((name, at) => (name === parts[at] ? name : `${parts[at]}: ${name}`));
  const pattern = isModel && names.length === 2 ? `{ ${byName.join(', ')} }` : `[${names.join(', ')}]`;
  const wait = cell.sortOf(type) === 'promise' ? 'await ' : '';
  return hintAt(
    node,
    `To set several names at once, write ${code(`${isNew ? 'let ' : ';'}${pattern} = ${wait}${translated(value)}`)}.`,
  );
};

/** `const half = n // 2` is n. */
const floorDivision: Rule = (node, cell) => {
  const value = ts.isVariableDeclaration(node) ? node.initializer : isAssignment(node) ? node.right : undefined;
  const [comment, divisor] =
    (value && /^ *\/\/ ?([2-9]|[1-9]\d+);? *$/m.exec(cell.file.text.slice(value.end).split('\n', 1)[0])) ?? [];
  if (!value || !comment || ts.isLiteralExpression(value) || !isNumber(cell.typeOf(value))) return;
  const mended = code(`Math.floor(${textOf(value)} / ${divisor})`);
  const message = `// starts a comment. To divide and round down, write ${mended}. If this is a comment, put a semicolon before it.`;
  return { start: value.getStart(), end: value.end + comment.length, message };
};

const tuple: Rule = (node, cell) =>
  ts.isParenthesizedExpression(node) &&
  isComma(node.expression) &&
  (!ts.isCallExpression(node.parent) || isDeclared(cell, node.parent.expression)) &&
  listed(node.expression).every((part) => ts.isLiteralExpression(part) || ts.isIdentifier(part)) &&
  hintAt(node, `A list goes in square brackets. Write ${code(`[${textOf(node.expression)}]`)}.`);

const optionSetByEquals: Rule = (node) =>
  ts.isShorthandPropertyAssignment(node) &&
  node.objectAssignmentInitializer &&
  !isWritten(node.parent) &&
  hintAt(
    node,
    `In braces, a name takes a colon. Write ${code(`${node.name.text}: ${translated(textOf(node.objectAssignmentInitializer))}`)}.`,
  );

const RULES = [
  tuple,
  optionSetByEquals,
  brackets,
  keywordArguments,
  promisedArgument,
  forIn,
  membership,
  unpacking,
  floorDivision,
];

/** The first place where a cell would not do what it seems to. */
export function firstMisreading(cell: CheckedCell, node: Node = cell.file): Hint | undefined {
  for (const rule of RULES) {
    const hint = rule(node, cell);
    if (hint) return hint;
  }
  return ts.forEachChild(node, (child) => firstMisreading(cell, child));
}
