// The questions that the rules ask of the compiler.
import type {
  BinaryExpression,
  Expression,
  Node,
  SourceFile,
  Symbol as TypeSymbol,
  Type,
  TypeChecker,
} from 'typescript';
import { ts } from '../cell/typescript';
import { DIST } from '../library';
import type { Sort } from './members';

/** What is wrong at a place in a cell, and what to write. */
export interface Hint {
  start: number;
  end: number;
  message: string;
}

export const hintAt = (node: Node, message: string): Hint => ({ start: node.getStart(), end: node.end, message });

/** A node's code on one line. */
export const textOf = (node: Node): string => node.getText().replace(/\s*\n\s*/g, ' ');

export const partsOf = (type: Type): Type[] => (type.isUnion() ? type.types : [type]);

export const isAny = (type: Type): boolean => (type.flags & ts.TypeFlags.Any) !== 0;

export const isNumber = (type: Type): boolean => (type.flags & ts.TypeFlags.NumberLike) !== 0;

export const isOfLibrary = (node?: Node): boolean => node?.getSourceFile().fileName.startsWith(`${DIST}/`) ?? false;

export const isOfNotebook = (node?: Node): boolean =>
  /\/__(tslab__|prev__\.d)\.ts$/.test(node?.getSourceFile().fileName ?? '');

export function isAssignment(node: Node): node is BinaryExpression {
  return ts.isBinaryExpression(node) && node.operatorToken.kind === ts.SyntaxKind.EqualsToken;
}

/** Whether the node is assigned to, or deleted, and not just read. */
export function isWritten(node: Node): boolean {
  const { isAssignmentTarget } = ts as unknown as { isAssignmentTarget(node: Node): boolean };
  return isAssignmentTarget(node) || ts.isDeleteExpression(node.parent);
}

export function eachNode(node: Node, visit: (node: Node) => void): void {
  visit(node);
  ts.forEachChild(node, (child) => eachNode(child, visit));
}

/** A cell under review. */
export class CheckedCell {
  constructor(
    readonly file: SourceFile,
    readonly checker: TypeChecker,
    /** The values that earlier cells have left. */
    private readonly variables: object,
  ) {}

  /** How many modes a tensor or a model has, if that is known before the cell runs. Types do not tell. */
  orderAt(node: Node): number | undefined {
    const text = textOf(node);
    if (/\b(factors|cores)\[[^\]]*\]$/.test(text)) return /\bcores\[[^\]]*\]$/.test(text) ? 3 : 2;
    const isEarlier = Object.hasOwn(this.variables, text) && this.declarationOf(node)?.getSourceFile() !== this.file;
    return isEarlier ? Reflect.get(this.variables, text)?.shape?.length : undefined;
  }

  typeOf(node: Node): Type {
    return this.checker.getTypeAtLocation(node);
  }

  /** The innermost node that covers this stretch. */
  nodeAt(start: number, end: number, around: Node = this.file): Node {
    const inner = ts.forEachChild(around, (child) =>
      child.getStart() <= start && end <= child.end ? child : undefined,
    );
    return inner ? this.nodeAt(start, end, inner) : around;
  }

  declarationOf(node: Node): Node | undefined {
    return this.checker.getSymbolAtLocation(node)?.valueDeclaration;
  }

  /** What an array or a typed array holds. */
  itemOf(type: Type): Type | undefined {
    return this.sortOf(type) === 'list' ? type.getNumberIndexType() : undefined;
  }

  /** Undefined for any other type, and for a union of several sorts. */
  sortOf(type: Type): Sort | undefined {
    const [first, ...others] = partsOf(type).map((part): Sort | undefined => {
      if (part.flags & ts.TypeFlags.StringLike) return 'text';
      const has = (name: string): TypeSymbol | undefined => part.getProperty(name);
      if (has('then')) return 'promise';
      if (has('join') && part.getNumberIndexType()) return 'list';
      if (isOfLibrary(has('toTensor')?.valueDeclaration)) return 'model';
      if (isOfLibrary(has('toDense')?.valueDeclaration)) return 'tensor';
      return part.symbol?.name === 'Report' && isOfLibrary(part.symbol.declarations?.[0]) ? 'report' : undefined;
    });
    return others.every((sort) => sort === first) ? first : undefined;
  }

  sortAt(node: Node): Sort | undefined {
    return this.sortOf(this.typeOf(node));
  }

  /** Whether the type is that of an object that a cell wrote out in braces. */
  isOwnObject(type: Type): boolean {
    if (!(type.flags & ts.TypeFlags.Object) || type.aliasSymbol || type.getCallSignatures().length > 0) return false;
    const isLiteral = (type.symbol?.flags ?? 0) & (ts.SymbolFlags.ObjectLiteral | ts.SymbolFlags.TypeLiteral);
    const declaration = type.symbol?.declarations?.[0];
    return type.symbol
      ? Boolean(isLiteral) && (!declaration || isOfNotebook(declaration))
      : type.getProperties().length === 0;
  }

  /** The value that a diagnostic is about: for a name that is declared, set or assigned, what it is given. */
  valueAt(node: Node): Expression {
    const { parent } = node;
    if ((ts.isVariableDeclaration(parent) || ts.isPropertyAssignment(parent)) && parent.name === node)
      return parent.initializer ?? (node as Expression);
    if (isAssignment(parent) && parent.left === node) return parent.right;
    return (ts.isReturnStatement(node) ? node.expression : undefined) ?? (node as Expression);
  }
}
