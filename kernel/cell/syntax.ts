// Which names of a cell are the notebook's variables, and where the cell declares and uses them.
import type { BindingName, Identifier, Node, SourceFile, TypeChecker, VariableDeclaration } from 'typescript';
import { ts } from './typescript';

function isFunction(node: Node): boolean {
  return ts.isFunctionLike(node) || ts.isClassStaticBlockDeclaration(node) || ts.isPropertyDeclaration(node);
}

export function isInFunction(node: Node): boolean {
  return ts.findAncestor(node.parent, isFunction) !== undefined;
}

/** Whether the node leaves nothing in JavaScript. */
export function isOnlyType(node: Node): boolean {
  // `extends Base<T>` and `f<T>` count as types, but name a value.
  if (ts.isExpressionWithTypeArguments(node)) return false;
  if (ts.isHeritageClause(node)) return node.token === ts.SyntaxKind.ImplementsKeyword;
  if (ts.isFunctionDeclaration(node) && !node.body) return true;
  const modifiers = ts.canHaveModifiers(node) ? ts.getModifiers(node) : undefined;
  return (
    ts.isTypeNode(node) ||
    ts.isInterfaceDeclaration(node) ||
    ts.isTypeAliasDeclaration(node) ||
    Boolean(modifiers?.some(({ kind }) => kind === ts.SyntaxKind.DeclareKeyword))
  );
}

export function isVar(declaration: VariableDeclaration): boolean {
  return !(declaration.parent.flags & ts.NodeFlags.BlockScoped);
}

function bindingsOf(name: BindingName): Identifier[] {
  if (ts.isIdentifier(name)) return [name];
  return name.elements.flatMap((element) => (ts.isBindingElement(element) ? bindingsOf(element.name) : []));
}

/** The names that this very node gives to the top level of its file. A `var` in a block is among them. */
export function namesDeclaredBy(node: Node): Identifier[] {
  if (ts.isVariableDeclaration(node) && ts.isVariableDeclarationList(node.parent)) {
    const statement = node.parent.parent;
    const isTopLevel = isVar(node)
      ? !isInFunction(node) && !ts.findAncestor(node, ts.isModuleBlock)
      : ts.isVariableStatement(statement) && ts.isSourceFile(statement.parent);
    return isTopLevel ? bindingsOf(node.name) : [];
  }
  if (!node.parent || !ts.isSourceFile(node.parent)) return [];
  if (ts.isImportDeclaration(node)) {
    const { name, namedBindings: bound } = node.importClause ?? {};
    const others = !bound ? [] : ts.isNamespaceImport(bound) ? [bound] : bound.elements;
    return [...(name ? [name] : []), ...others.map((other) => other.name)];
  }
  const { name } = node as { name?: Node };
  return name && ts.isIdentifier(name) ? [name] : [];
}

/** Whether an identifier stands for a variable's value, and is not the name of a member, a label or a declaration. */
function isReference(node: Identifier): boolean {
  const { name, propertyName, label } = node.parent as { name?: Node; propertyName?: Node; label?: Node };
  return ts.isShorthandPropertyAssignment(node.parent) || ![name, propertyName, label].includes(node);
}

/** A checker of this file alone, which takes a millisecond and can tell what a name refers to. */
function checkerOf(code: string): [SourceFile, TypeChecker] {
  const options = { noLib: true, noResolve: true, types: [], target: ts.ScriptTarget.ES2022 };
  const program = ts.createProgram(
    ['cell.ts'],
    { ...options, moduleDetection: ts.ModuleDetectionKind.Force },
    { ...ts.createCompilerHost(options), getSourceFile: (name, how) => ts.createSourceFile(name, code, how, true) },
  );
  return [program.getSourceFile('cell.ts')!, program.getTypeChecker()];
}

export class CellSyntax {
  readonly source: SourceFile;
  /** The notebook's variables that the cell declares, each with its first declaration. */
  readonly declarations = new Map<string, Node>();
  /** Every use of a notebook's variable or a global, whichever cell declares it, in the order of the text. */
  readonly references = new Set<Identifier>();
  private readonly checker: TypeChecker;

  constructor(readonly code: string) {
    [this.source, this.checker] = checkerOf(code);
    const visit = (node: Node): void => {
      if (isOnlyType(node) || ts.isExportDeclaration(node)) return;
      for (const { text } of namesDeclaredBy(node)) if (!this.declarations.has(text)) this.declarations.set(text, node);
      if (ts.isIdentifier(node) && isReference(node) && this.isShared(node)) this.references.add(node);
      ts.forEachChild(node, visit);
    };
    visit(this.source);
  }

  /** Counts from 1. */
  lineOf(node: Node): number {
    return this.source.getLineAndCharacterOfPosition(node.getStart()).line + 1;
  }

  private isShared(node: Identifier): boolean {
    const { Value, ExportValue, Alias } = ts.SymbolFlags;
    const resolve = (place: Node) => this.checker.resolveName(node.text, place, Value | ExportValue | Alias, false);
    if (node.text === '' || node.text === 'arguments' || resolve(node) !== resolve(this.source)) return false;
    // A declaration that is under way has not yet handed its names to the notebook.
    return !ts.findAncestor(node, (ancestor) => usesItsOwnName(ancestor, node));
  }
}

/** As in `const { a, b = a } = pair`, and in the body of a class, an enum or a namespace. */
function usesItsOwnName(declaration: Node, use: Identifier): boolean {
  const own = namesDeclaredBy(declaration).find(({ text }) => text === use.text);
  if (!own || ts.isFunctionDeclaration(declaration)) return false;
  if (ts.isClassDeclaration(declaration)) return use.pos >= declaration.members.pos;
  if (!ts.isVariableDeclaration(declaration)) return true;
  return own.parent.end <= use.pos && use.end <= declaration.name.end && !isInFunction(use);
}
