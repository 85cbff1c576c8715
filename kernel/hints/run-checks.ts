// Where types cannot vouch for a value, its code is wrapped in a call of at-run-time.ts, which hands the value on.
import type {
  ElementAccessExpression,
  Expression,
  Node,
  ObjectBindingPattern,
  PropertyAccessExpression,
} from 'typescript';
import { ts } from '../cell/typescript';
import type { Guard } from '../cell/check';
import { CHECKS, type Need, type runTimeChecks } from './at-run-time';
import { isOfSomeKinds, MEMBERS_OF_SOME } from './members';
import { isNegated, loopVariable, onlyIndexes, subscriptsOf } from './misreadings';
import { type CheckedCell, eachNode, isAny, isWritten, textOf } from './checked-cell';

/** The name of a check, and its arguments after the value and the value's code. */
type Check = [name: keyof typeof runTimeChecks, ...given: unknown[]];

/** Whether the code only asks if the value is there, as in `model.cores ?? model.factors`. */
function isProbe(node: Node): boolean {
  const { parent } = node;
  const kinds = ts.SyntaxKind;
  if (ts.isParenthesizedExpression(parent) || ts.isAsExpression(parent)) return isProbe(parent);
  if (ts.isOptionalChain(parent) && 'questionDotToken' in parent && parent.questionDotToken)
    return parent.expression === node;
  if (ts.isPrefixUnaryExpression(parent)) return parent.operator === kinds.ExclamationToken;
  if (ts.isConditionalExpression(parent)) return parent.condition === node;
  if (!ts.isBinaryExpression(parent))
    return ts.isTypeOfExpression(parent) || ts.isIfStatement(parent) || ts.isWhileStatement(parent);
  const operator = parent.operatorToken.getText();
  if (/^(\?\?|\|\||&&)$/.test(operator)) return parent.left === node || isProbe(parent);
  return (
    /^[!=]==?$/.test(operator) && [parent.left, parent.right].some((side) => /^(undefined|null)$/.test(side.getText()))
  );
}

/** A call around the owner would end `a?.b.c` early, or take the place of the class in `new a.B()`. */
function canWrapOwner(access: PropertyAccessExpression | ElementAccessExpression): boolean {
  const { expression: owner } = access;
  const outermost = ts.findAncestor(
    access,
    ({ parent }) => !ts.isPropertyAccessExpression(parent) && !ts.isElementAccessExpression(parent),
  )!;
  const { parent } = outermost;
  if ((ts.isNewExpression(parent) && parent.expression === outermost) || ts.isExpressionWithTypeArguments(parent))
    return false;
  return !ts.isOptionalChain(owner) && owner.kind !== ts.SyntaxKind.SuperKeyword && !ts.isMetaProperty(owner);
}

export class RunChecks {
  private readonly guards: Guard[] = [];
  private readonly required = new Set<Node>();

  /** The cell's code starts at `offset` in the file that was checked. */
  constructor(
    private readonly cell: CheckedCell,
    private readonly offset: number,
  ) {}

  /** The member that this access or binding reads must be there, whatever its owner is. */
  requireMember(node: Node): void {
    this.required.add(node);
  }

  requireNumber(value: Expression): void {
    if (ts.isSpreadElement(value)) this.add(value.expression, 'numbers');
    else if (!ts.isShorthandPropertyAssignment(value.parent)) this.add(value, 'number');
  }

  finish(): Guard[] {
    eachNode(this.cell.file, (node) => this.plan(node));
    return this.guards;
  }

  private surround(node: Node, before: string, after: string): void {
    this.guards.push({ start: node.getStart() - this.offset, end: node.end - this.offset, before, after });
  }

  private add(node: Node, ...[name, ...given]: Check): void {
    this.surround(node, `${CHECKS}.${name}(`, `, ${JSON.stringify([textOf(node), ...given]).slice(1, -1)})`);
  }

  private needOf(node: Node, owner: Node, name: string): Need | undefined {
    if (this.required.has(node)) return 'required';
    const type = this.cell.typeOf(owner);
    if (isAny(type)) return 'read';
    const sort = isOfSomeKinds(name) ? this.cell.sortOf(type) : undefined;
    return sort && MEMBERS_OF_SOME[sort] && 'read';
  }

  private planMember(node: PropertyAccessExpression): void {
    const { expression: owner, name, parent } = node;
    const need = !isWritten(node) && !ts.isPrivateIdentifier(name) && this.needOf(node, owner, name.text);
    if (!need) return;
    const isOperand = ts.isBinaryExpression(parent) && /^(\*\*?|[-/])$/.test(parent.operatorToken.getText());
    if (isOperand && isOfSomeKinds(name.text)) this.add(node, 'single');
    if (isProbe(node)) this.add(owner, 'having', name.text, 'probed');
    else if (!ts.isCallExpression(parent) || parent.expression !== node) this.add(owner, 'having', name.text, need);
    else this.add(owner, 'having', name.text, 'required', parent.arguments.map(textOf).join(', '));
  }

  private planBrackets(node: ElementAccessExpression): void {
    const { expression: owner, argumentExpression: index, parent } = node;
    const sort = this.cell.sortAt(owner);
    const isCalled = ts.isCallExpression(parent) && parent.expression === node;
    if (isCalled || ts.isDeleteExpression(parent) || sort === 'list' || sort === 'text') return;
    if (!sort && !isAny(this.cell.typeOf(owner))) return;
    const { subscripts, whole } = subscriptsOf(node);
    const use = isWritten(whole) ? 'written' : isProbe(node) ? 'probed' : 'read';
    this.add(owner, 'indexed', subscripts.join('\n'), use, isNegated(index));
  }

  private planPattern(node: ObjectBindingPattern): void {
    const source = ts.isVariableDeclaration(node.parent) ? node.parent.initializer : undefined;
    for (const element of node.elements) {
      const name = element.propertyName ?? element.name;
      if (element.initializer || element.dotDotDotToken || !ts.isIdentifier(name)) continue;
      const need = this.needOf(element, node, name.text);
      const isOptional = isAny(this.cell.typeOf(node)) || name.text === 'componentNames';
      if (need && source) this.add(source, 'having', name.text, need);
      else if (need && !isOptional) this.surround(element.name, '', ` = ${CHECKS}.unbound('${name.text}')`);
    }
  }

  private plan(node: Node): void {
    const planList = (value: Expression) =>
      !ts.isSpreadElement(value) && !isWritten(value) && isAny(this.cell.typeOf(value)) && this.add(value, 'listed');
    if (ts.isPropertyAccessExpression(node) && canWrapOwner(node)) this.planMember(node);
    else if (ts.isElementAccessExpression(node) && canWrapOwner(node)) this.planBrackets(node);
    else if (ts.isObjectBindingPattern(node)) this.planPattern(node);
    else if (ts.isForInStatement(node) && !onlyIndexes(node)) this.add(node.expression, 'keyed', loopVariable(node));
    else if ((ts.isForOfStatement(node) && !node.awaitModifier) || ts.isSpreadElement(node)) planList(node.expression);
    else if ((ts.isCallExpression(node) || ts.isNewExpression(node)) && node.arguments?.length) {
      // These make an empty list of anything that has no length.
      if (/^(\w*Array\.from|\w+\dArray)$/.test(node.expression.getText())) planList(node.arguments[0]);
    }
  }
}
