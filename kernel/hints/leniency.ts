// Which of the compiler's complaints need not stop a cell: those that a cast would silence. The cell then runs, and
// what the cast would have promised is checked as it does, by the library or by the checks of run-checks.ts.
import type { Diagnostic, Expression, Node, Symbol as Member, Type } from 'typescript';
import { ts } from '../cell/typescript';
import { MEMBERS_OF_SOME } from './members';
import type { RunChecks } from './run-checks';
import { type Fault, faultOf, operationAt, typeHint } from './type-errors';
import { type CheckedCell, isAny, isAssignment, isNumber, isOfNotebook, isWritten, partsOf } from './checked-cell';

type Rule = (node: Node, cell: CheckedCell, checks: RunChecks, diagnostic: Diagnostic) => boolean;

const DEEPEST = 4;

/** A type that says nothing of its values. `never` is what remains once a variable's type has proved too narrow. */
const isVague = (type: Type) =>
  (type.flags & (ts.TypeFlags.Unknown | ts.TypeFlags.NonPrimitive | ts.TypeFlags.Never)) !== 0;

/** Whether some value of the first type would do for the second. */
function couldBe(cell: CheckedCell, given: Type, wanted: Type, depth = 0): boolean {
  const { checker } = cell;
  if (checker.isTypeAssignableTo(given, wanted) || isVague(given)) return true;
  if (depth > DEEPEST) return false;
  if (given.isUnion() || wanted.isUnion())
    return partsOf(given).some((one) => partsOf(wanted).some((other) => couldBe(cell, one, other, depth)));
  const [sort, wantedSort] = [cell.sortOf(given), cell.sortOf(wanted)];
  if (sort === 'tensor' || sort === 'model') return sort === wantedSort;
  if (checker.isArrayLikeType(given) && checker.isArrayLikeType(wanted) && sort === 'list' && wantedSort === 'list')
    return couldBe(cell, cell.itemOf(given)!, cell.itemOf(wanted)!, depth + 1);
  if (!cell.isOwnObject(given)) return sort !== 'promise' && checker.isTypeAssignableTo(wanted, given);
  if (!(wanted.flags & ts.TypeFlags.Object) || wantedSort) return false;
  const typeOf = (member: Member) => checker.getTypeOfSymbolAtLocation(member, cell.file);
  const each = wanted.getStringIndexType();
  if (each) return given.getProperties().every((member) => couldBe(cell, typeOf(member), each, depth + 1));
  return wanted.getProperties().every((member) => {
    const own = given.getProperty(member.name);
    return own ? couldBe(cell, typeOf(own), typeOf(member), depth + 1) : member.flags & ts.SymbolFlags.Optional;
  });
}

/** A function that is only defined here may use a name that a later cell declares. */
const laterName: Rule = (node, cell, _, diagnostic) => {
  let outermost: Node | undefined;
  for (let around = node; around; around = around.parent) if (ts.isFunctionLike(around)) outermost = around;
  if (!outermost || ts.findAncestor(node, ts.isTypeNode) || typeHint(cell, diagnostic, node)) return false;
  return !ts.isCallExpression(ts.findAncestor(outermost.parent, (around) => !ts.isParenthesizedExpression(around))!);
};

const possibleMember: Rule = (node, cell, checks) => {
  const { parent } = node;
  const owner = ts.isPropertyAccessExpression(parent)
    ? parent.expression
    : ts.isBindingElement(parent)
      ? parent.parent
      : undefined;
  if (!owner) return false;
  const [type, name] = [cell.typeOf(owner), node.getText()];
  const sort = cell.sortOf(type);
  const declaration = ts.isIdentifier(owner) ? cell.declarationOf(owner) : undefined;
  const isSettled =
    declaration &&
    ts.getCombinedNodeFlags(declaration) & ts.NodeFlags.Const &&
    !type.isUnion() &&
    !ts.isForOfStatement(declaration.parent.parent);
  const isOfAnotherKind = sort && MEMBERS_OF_SOME[sort]?.includes(name) && !isSettled;
  const mayHaveIt = (part: Type) =>
    isVague(part) || cell.isOwnObject(part) || cell.checker.getApparentType(part).getProperty(name);
  if (!isOfAnotherKind && !partsOf(type).some(mayHaveIt)) return false;
  checks.requireMember(parent);
  return true;
};

/** Whether the place is, or lies in, an object of the cell's own that nothing has given a type. */
function isUntyped(cell: CheckedCell, place: Node): boolean {
  const declaration = cell.declarationOf(place);
  const isAnnotated = declaration?.getSourceFile() === cell.file && 'type' in declaration && declaration.type;
  return !isAnnotated && isOfNotebook(declaration);
}

const possibleValue: Rule = (node, cell, checks) => {
  const { parent } = node;
  const { checker } = cell;
  // An object of the cell's own may gain members, lose them and change their types, as a dictionary does.
  if (
    isAssignment(parent) &&
    parent.left === node &&
    isUntyped(cell, node) &&
    cell.sortAt(parent.right) !== 'promise'
  ) {
    if (ts.isPropertyAccessExpression(node) && cell.isOwnObject(cell.typeOf(node.expression))) return true;
    if (cell.isOwnObject(cell.typeOf(node)) && cell.isOwnObject(cell.typeOf(parent.right))) return true;
  }
  if (ts.isObjectLiteralElement(parent) && parent.name === node && ts.isObjectLiteralExpression(parent.parent)) {
    const whole = checker.getContextualType(parent.parent);
    const isDeclaring = ts.isVariableDeclaration(parent.parent.parent);
    if (whole && cell.isOwnObject(whole) && !whole.getProperty(node.getText()) && !isDeclaring) return true;
  }
  const value = cell.valueAt(node);
  const wanted = checker.getContextualType(value);
  // A spread has the type of its items.
  if (!wanted || isAny(wanted) || !couldBe(cell, cell.typeOf(value), wanted)) return false;
  if (isNumber(wanted) && !isAssignment(parent)) checks.requireNumber(value);
  return true;
};

const possibleNumbers: Rule = (node, cell, checks, { code }) => {
  const operation = operationAt(node, code === 2365);
  const operands = operation ? [operation.left, operation.right] : [node as Expression];
  const countsAsNumber = (type: Type) =>
    isAny(type) || isNumber(type) || type.flags & ts.TypeFlags.BooleanLike || type.symbol?.name === 'Date';
  const doubtful = operands.filter((operand) => !partsOf(cell.typeOf(operand)).every(countsAsNumber));
  // `a < b < c` compares a truth with c.
  if (operation && /^[<>]/.test(operation.operatorToken.getText()) && doubtful.length === 0) return false;
  if (!doubtful.every((operand) => couldBe(cell, cell.typeOf(operand), cell.checker.getNumberType()))) return false;
  for (const operand of doubtful) if (!isWritten(operand)) checks.requireNumber(operand);
  return true;
};

const mayBe =
  (suits: (type: Type, cell: CheckedCell) => boolean): Rule =>
  (node, cell) =>
    partsOf(cell.typeOf(cell.valueAt(node))).some((part) => isVague(part) || suits(part, cell));

const RULES: Partial<Record<Fault, Rule>> = {
  unknownName: laterName,
  unknownMember: possibleMember,
  mismatch: possibleValue,
  arithmetic: possibleNumbers,
  notCallable: mayBe((type) => type.getCallSignatures().length > 0),
  notIterable: mayBe((type, cell) => cell.sortOf(type) === 'list'),
  notAKey: mayBe((type, cell) => isNumber(type) || cell.sortOf(type) === 'text'),
  // A variable that began with one kind of model may hold another by now.
  noOverlap: (node) => /\.kind\s*[!=]==?\s*(['"])(cp|tr|tt|tucker|dense|sparse|disk|function)\1$/.test(node.getText()),
  harmless: () => true,
};

export function isExcused(cell: CheckedCell, diagnostic: Diagnostic, node: Node, checks: RunChecks): boolean {
  const fault = faultOf(diagnostic);
  return (fault && RULES[fault]?.(node, cell, checks, diagnostic)) ?? false;
}
