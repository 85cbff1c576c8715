// The compiler's complaints about types and names, reworded to say what to write.
import type { BinaryExpression, CallExpression, Diagnostic, Node, Type } from 'typescript';
import { ts } from '../cell/typescript';
import * as library from '../../engine';
import { nearName } from '../../engine/support/options';
import { listChoices } from '../../engine/support/text';
import {
  arraysAdvice,
  type Asked,
  code,
  forInAdvice,
  MEMBERS_OF_SOME,
  notAListAdvice,
  respelling,
  translation,
} from './members';
import { loopVariable, promiseHint } from './misreadings';
import { nameAdvice, optionName, withOptions } from './names';
import { rangeList, translated } from './python-syntax';
import {
  type CheckedCell,
  type Hint,
  hintAt,
  isAny,
  isAssignment,
  isNumber,
  isOfLibrary,
  isWritten,
  textOf,
} from './checked-cell';

/** TypeScript's numbers for what can be wrong. */
const CODES = {
  unknownName: [2304, 2552, 2580, 2584, 2693, 18004],
  unknownMember: [2339, 2551, 2570],
  mismatch: [2322, 2345, 2559, 2739, 2740, 2741, 2769],
  arithmetic: [2356, 2362, 2363, 2365],
  notCallable: [2349],
  notIterable: [2461, 2488],
  argumentCount: [2554, 2555],
  constant: [2588, 2630, 2632],
  awaitOutsideAsync: [1308],
  notAKey: [2464, 2538],
  noOverlap: [2367],
  // A list of unknown length is spread into a call; the type of `flat` on nested arrays never ends; a cell exports what
  // tslab exports too.
  harmless: [2556, 2589, 2323, 2484],
};

export type Fault = keyof typeof CODES;

type Rule = (node: Node, cell: CheckedCell, message: string) => Hint | undefined | false;

const namesOf = (type?: Type) => type?.getProperties().map(({ name }) => name) ?? [];

/** The call that this node is the function of, or names the method of. */
function callOf(node: Node): CallExpression | undefined {
  const callee = ts.isPropertyAccessExpression(node.parent) && node.parent.name === node ? node.parent : node;
  return ts.isCallExpression(callee.parent) && callee.parent.expression === callee ? callee.parent : undefined;
}

const undeclared: Rule = (node) => {
  if (!ts.isIdentifier(node) || !isWritten(node)) return;
  const place = ts.findAncestor(node, (around) => ts.isBinaryExpression(around) || ts.isStatement(around))!;
  if (ts.isForOfStatement(place) || ts.isForInStatement(place)) {
    const head = `for (const ${textOf(place.initializer)} ${ts.isForOfStatement(place) ? 'of' : 'in'} ${textOf(place.expression)})`;
    return hintAt(node, `A loop's variable needs const. Write ${code(head)}.`);
  }
  if (!isAssignment(place)) return;
  const value = textOf(place.right).length > 80 ? '…' : translated(textOf(place.right));
  return hintAt(place, `A new variable needs let. Write ${code(`let ${textOf(place.left)} = ${value}`)}.`);
};

const pythonName: Rule = (node, cell) => {
  const advice = ts.isIdentifier(node) && nameAdvice(cell, node);
  return advice && hintAt(advice.about, advice.message);
};

const missingMember: Rule = (node, cell, message) => {
  const { parent } = node;
  if (ts.isBindingElement(parent) && ts.isVariableDeclaration(parent.parent.parent)) {
    const { initializer } = parent.parent.parent;
    return initializer && cell.sortAt(initializer) === 'promise' && promiseHint(cell, initializer);
  }
  if (!ts.isPropertyAccessExpression(parent)) return;
  const type = cell.typeOf(parent.expression);
  const [owner, name, sort, call] = [textOf(parent.expression), textOf(node), cell.sortOf(type), callOf(node)];
  if (sort === 'promise') return promiseHint(cell, parent.expression, call ?? parent);
  const memberType = (member: string) =>
    type.getProperty(member) && cell.checker.getTypeOfSymbolAtLocation(type.getProperty(member)!, node);
  if (sort === 'model' && MEMBERS_OF_SOME.model!.includes(name))
    return hintAt(
      node,
      `${message.replace(/ Did you mean.*/, '')} ${arraysAdvice(owner, cell.checker.typeToString(memberType('kind')!).replaceAll('"', ''))}`,
    );
  if (sort === 'text' && name === 'format')
    return hintAt(node, `Put values into text between backticks, as in \`rank \${rank}\`.`);
  const given = call?.arguments.map(textOf).join(', ');
  const asked: Asked = {
    owner,
    name,
    given,
    sort,
    members: namesOf(type),
    reported: sort === 'model' ? namesOf(memberType('report')) : [],
  };
  const mended =
    translation(asked) ??
    respelling(asked, false) ??
    (message.includes('Did you mean') ? undefined : respelling(asked, true));
  if (mended) return hintAt(call ?? parent, `${code(owner)} has no ${name}. Write ${code(mended)}.`);
  // The lines after the first only repeat it for each part of a union.
  if (message.includes('Did you mean')) return hintAt(node, message.split('\n')[0]);
  const isOurs = isOfLibrary(type.getProperties()[0]?.valueDeclaration);
  return (
    isOurs &&
    hintAt(
      node,
      `${code(owner)} has no ${name}. It has ${listChoices(asked.members.filter((member) => !member.startsWith('_')))}.`,
    )
  );
};

/** The operation that a diagnostic is about, be that the whole or an operand. */
export function operationAt(node: Node, isWhole: boolean): BinaryExpression | undefined {
  const operation = isWhole ? node : node.parent;
  return ts.isBinaryExpression(operation) ? operation : undefined;
}

const arithmetic: Rule = (node, cell, message) => {
  const operation = operationAt(node, message.startsWith('Operator'));
  if (!operation) return;
  const { left, right, operatorToken } = operation;
  const promise = [left, right].find((side) => cell.sortAt(side) === 'promise');
  if (promise) return promiseHint(cell, promise);
  const [a, b, sortA, sortB] = [textOf(left), textOf(right), cell.sortAt(left), cell.sortAt(right)];
  const isCompound = isWritten(left);
  const operator = isCompound ? textOf(operatorToken).slice(0, -1) : textOf(operatorToken);
  const advise = (problem: string, mended: string) =>
    hintAt(operation, `${problem} Write ${code(isCompound ? `${a} = ${mended}` : mended)}.`);
  const combined = (x: string, y: string) =>
    /^[<>]=?$/.test(operator) ? `Number(${x} ${operator} ${y})` : `${x} ${operator} ${y}`;
  const hasEntries = (sort?: string) => sort === 'tensor' || sort === 'model';
  const whole = (text: string, sort?: string) => (sort === 'model' ? `${text}.toTensor()` : text);
  const problem = `${operator} works on single numbers.`;

  if (isCompound && isNumber(cell.typeOf(left)) && hasEntries(sortB))
    return hintAt(
      right,
      `${code(b)} is not one number. ${code(`${b}.at([…])`)} gives an entry, and ${code(`${b}.select([…])`)} a part.`,
    );
  if (hasEntries(sortA) && hasEntries(sortB))
    return advise(problem, `${whole(a, sortA)}.map((value, _, index) => ${combined('value', `${b}.at(index)`)})`);
  if (hasEntries(sortA)) return !sortB && advise(problem, `${whole(a, sortA)}.map((value) => ${combined('value', b)})`);
  if (hasEntries(sortB)) return !sortA && advise(problem, `${whole(b, sortB)}.map((value) => ${combined(a, 'value')})`);
  if (sortA === 'text' && operator === '*') return advise(problem, `${a}.repeat(${b})`);
  if (sortA === 'text' && operator === '%')
    return hintAt(operation, 'Put values into text between backticks, as in `rank ${rank}`.');
  if (operator === '*' && ts.isArrayLiteralExpression(left) && left.elements.length === 1)
    return advise(problem, `Array(${b}).fill(${textOf(left.elements[0])})`);
  if (sortA === 'list' && sortB === 'list') {
    const joining = operator === '+' ? ` To join two lists, write ${code(`[...${a}, ...${b}]`)}.` : '';
    const hint = advise(problem, `${a}.map((value, i) => ${combined('value', `${b}[i]`)})`);
    return { ...hint, message: hint.message + joining };
  }
  if (sortA === 'list') return advise(problem, `${a}.map((value) => ${combined('value', b)})`);
  if (sortB === 'list') return advise(problem, `${b}.map((value) => ${combined(a, 'value')})`);
  if (/^[<>]/.test(operator) && ts.isBinaryExpression(left) && /^[<>]/.test(textOf(left.operatorToken)))
    return advise('Comparisons do not chain.', `${a} && ${textOf(left.right)} ${operator} ${b}`);
  return undefined;
};

const promisedValue: Rule = (node, cell) => {
  const value = cell.valueAt(node);
  return cell.sortAt(value) === 'promise' && promiseHint(cell, value);
};

const unknownOption: Rule = (node, cell) => {
  const { parent } = node;
  if (!ts.isObjectLiteralElement(parent) || !ts.isObjectLiteralExpression(parent.parent)) return;
  const wanted = cell.checker.getContextualType(parent.parent);
  const [name, known] = [textOf(node).replace(/['"]/g, ''), namesOf(wanted)];
  if (!isOfLibrary(wanted?.getProperties()[0]?.valueDeclaration) || known.includes(name)) return;
  const meant = known.includes(optionName(name)) ? optionName(name) : nearName(name, known);
  return hintAt(
    node,
    `There is no option ${name}. ${meant ? `Write ${code(meant)}` : `The options are ${listChoices(known)}`}.`,
  );
};

/** An argument of the library's, of the sort that Python's libraries take there. */
const wrongArgument: Rule = (node, cell) => {
  const call = node.parent;
  if (!ts.isCallExpression(call) || !call.arguments.includes(node as never)) return;
  const declaration = cell.checker.getResolvedSignature(call)?.declaration;
  if (!declaration || !isOfLibrary(declaration)) return;
  const [callee, given, sort] = [textOf(call.expression), textOf(node), cell.sortAt(node)];
  const wanted = cell.checker.getContextualType(node as never);
  const isRank = isNumber(cell.typeOf(node)) || sort === 'list';
  if (call.arguments.length === 2 && call.arguments[1] === node && isRank && /^(cp|tucker|tt|tr|sweep)$/.test(callee))
    return hintAt(call, `Options go in braces, by name. Write ${code(withOptions(callee, call))}.`);
  const wantedSort = wanted && cell.sortOf(wanted);
  if (wantedSort === 'tensor' && sort) {
    const mended = { list: `tensor(${given})`, text: `await load(${given})`, model: `${given}.toTensor()` }[
      sort as string
    ];
    return mended ? hintAt(node, `${callee} takes a tensor here. Write ${code(mended)}.`) : undefined;
  }
  if (wantedSort !== 'list' || sort) return;
  return hintAt(node, `${callee} takes a list here. Write ${code(`[${given.replace(/^\((.*)\)$/, '$1')}]`)}.`);
};

const otherType: Rule = (node, _, message) =>
  ts.isIdentifier(node) &&
  isAssignment(node.parent) &&
  node.parent.left === node &&
  hintAt(
    node,
    `${message.split('\n')[0]} A variable keeps the type of its first value. To let it hold anything, declare it as ${code(`let ${node.text}: any`)}.`,
  );

const argumentCount: Rule = (node, cell) => {
  const call = ts.findAncestor(
    node,
    (around): around is CallExpression =>
      ts.isCallExpression(around) && (around === node || around.arguments.length !== 1 || around.arguments[0] !== node),
  );
  const declaration = call && cell.checker.getResolvedSignature(call)?.declaration;
  if (!call || !declaration || !isOfLibrary(declaration)) return;
  const [callee, given] = [textOf(call.expression), call.arguments.map(textOf)];
  const [, owner, name] = /^(?:(.*)\.)?(\w+)$/.exec(callee) ?? [];
  if (given.length === 0 && (name === 'mean' || name === 'sum')) {
    const all = code(`${owner}.toDense().reshape([1, ${owner}.size]).${name}(1).at([0])`);
    return hintAt(
      call,
      `${name} needs the modes to take it over, as in ${code(`${callee}(0)`)}. For the ${name} of all entries, write ${all}.`,
    );
  }
  if (given.length === 1 && /^(cp|tucker|tt|tr|sweep)$/.test(callee)) {
    const options = callee === 'sweep' ? '{ ranks: [1, 2, 3] }' : '{ rank: 3 }';
    return hintAt(call, `${callee} needs its options, as in ${code(`${callee}(${given[0]}, ${options})`)}.`);
  }
  const takesList = given.length > 1 && /^(at|select|reshape|transpose|sum|mean)$/.test(name);
  return takesList && hintAt(call, `${name} takes one list. Write ${code(`${callee}([${given.join(', ')}])`)}.`);
};

const notIterable: Rule = (node, cell) => {
  const value = cell.valueAt(node);
  const [sort, text, type] = [cell.sortAt(value), textOf(value), cell.typeOf(value)];
  if (sort === 'promise') return promiseHint(cell, value);
  if (sort === 'tensor' || sort === 'model') return hintAt(value, notAListAdvice(text, sort));
  if (isNumber(type))
    return hintAt(value, `${code(text)} is a number, and not a list. Write ${code(rangeList(text))}.`);
  return (
    cell.isOwnObject(type) &&
    hintAt(
      value,
      `${code(text)} is not a list. Write ${code(`Object.keys(${text})`)}, or Object.values or Object.entries.`,
    )
  );
};

const notCallable: Rule = (node, cell) => {
  const call = callOf(node);
  if (!call) return;
  const name = textOf(call.expression);
  // The earlier value of a name that this cell declares again has an alias, of the type `typeof name`.
  const [, aliased] = /: typeof (\w+)$/.exec(cell.declarationOf(node)?.getText() ?? '') ?? [];
  if (Object.hasOwn(library, aliased ?? name))
    return hintAt(
      node,
      `Your variable ${name} hides the library's function. Give it another name, and run ${code(`import { ${name} } from 'polyad'`)} to get the function back.`,
    );
  if (cell.file.text.slice(call.expression.end, call.arguments.pos).includes('\n'))
    return hintAt(
      node,
      'The next line starts with a parenthesis, and so reads as a call of this one. End this line with a semicolon.',
    );
  return (
    call.arguments.length === 0 &&
    hintAt(call, `${code(name)} is not a function. Write ${code(name)}, with no parentheses.`)
  );
};

const constant: Rule = (node, cell) => {
  const name = textOf(node);
  const declaration = cell.declarationOf(node);
  if (!declaration || !ts.isVariableDeclaration(declaration))
    return hintAt(
      node,
      `${code(name)} is the name of a function. Give the variable another, as in ${code(`let my${name[0].toUpperCase()}${name.slice(1)} = …`)}.`,
    );
  const isEarlier =
    declaration.getSourceFile() !== cell.file &&
    isAssignment(node.parent) &&
    ts.isSourceFile(node.parent.parent.parent);
  const advice = isEarlier
    ? `Declare it anew: write ${code(`let ${textOf(node.parent)}`)}`
    : `Where it is declared, write ${code(`let ${name}`)}`;
  return hintAt(
    isEarlier ? node.parent : node,
    `${code(name)} was declared with const, and so cannot change. ${advice}.`,
  );
};

const awaitOutsideAsync: Rule = (node) => {
  const around = ts.findAncestor(node, ts.isFunctionLike);
  if (!around) return;
  const head = textOf(around).split(/\s*(?:=>|\{)/, 1)[0];
  const mended = code(`async ${head}${ts.isArrowFunction(around) ? ' =>' : ''}`);
  const rest = ts.isCallExpression(around.parent)
    ? `It then gives promises, so a ${code('for (const item of list)')} loop is simpler; or put ${code('await Promise.all(…)')} around a map.`
    : 'Then put await before each call of it.';
  return hintAt(node, `A function that uses await must be async. Write ${mended}. ${rest}`);
};

/** Where the list has no type, the first sign of for…in is that its variable is text. */
const loopText: Rule = (node, cell) => {
  const loop = ts.findAncestor(node, ts.isForInStatement);
  if (!loop || !isAny(cell.typeOf(loop.expression))) return;
  const [variable, list] = [loopVariable(loop), textOf(loop.expression)];
  const isInvolved = [node, cell.valueAt(node), ...node.parent.getChildren()].some((part) => textOf(part) === variable);
  return isInvolved && { start: loop.getStart(), end: loop.statement.pos, message: forInAdvice(variable, list) };
};

const RULES: Partial<Record<Fault, Rule[]>> = {
  unknownName: [undeclared, pythonName],
  unknownMember: [missingMember],
  mismatch: [loopText, unknownOption, promisedValue, wrongArgument, otherType],
  arithmetic: [loopText, arithmetic],
  notCallable: [notCallable],
  notIterable: [notIterable],
  argumentCount: [argumentCount],
  constant: [constant],
  awaitOutsideAsync: [awaitOutsideAsync],
};

export function faultOf({ code }: Diagnostic): Fault | undefined {
  return (Object.keys(CODES) as Fault[]).find((fault) => CODES[fault].includes(code));
}

export function typeHint(cell: CheckedCell, diagnostic: Diagnostic, node: Node): Hint | undefined {
  const fault = faultOf(diagnostic);
  const message = ts.flattenDiagnosticMessageText(diagnostic.messageText, '\n');
  for (const rule of (fault && RULES[fault]) ?? []) {
    const hint = rule(node, cell, message);
    if (hint) return hint;
  }
  return undefined;
}
