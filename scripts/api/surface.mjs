// The library as a user's compiler sees it: the declarations in dist/, which lack whatever is marked as internal.
import { join, resolve } from 'node:path';
import ts from 'typescript';

const printer = ts.createPrinter({ removeComments: true });

/** A node on one line, without its comments or the paths of its types. */
function textOf(node) {
  return printer
    .printNode(ts.EmitHint.Unspecified, node, node.getSourceFile())
    .replace(/import\([^)]*\)\./g, '')
    .replace(/\s+/g, ' ')
    .replace(/; }/g, ' }')
    .replace(/\[ (.*?) \]/g, '[$1]')
    .replaceAll('"', "'");
}

const isHidden = (node) => ts.getCombinedModifierFlags(node) & ts.ModifierFlags.NonPublicAccessibilityModifier;
const isCallable = (node) =>
  ts.isFunctionDeclaration(node) || ts.isMethodDeclaration(node) || ts.isMethodSignature(node);
const genericsOf = ({ typeParameters }) => (typeParameters ? `<${typeParameters.map(textOf).join(', ')}>` : '');

function signatureOf(node, list = (parameters) => parameters.join(', ')) {
  return `${genericsOf(node)}(${list(node.parameters.map(textOf))})${node.type ? `: ${textOf(node.type)}` : ''}`;
}

class Surface {
  /** By symbol: the exports, and then every type of ours that they lead to. */
  entries = new Map();

  constructor(root) {
    const file = join(root, 'dist/index.d.ts');
    const options = { strict: true, target: ts.ScriptTarget.ES2022, module: ts.ModuleKind.Node16, types: [] };
    this.program = ts.createProgram([file], options);
    this.checker = this.program.getTypeChecker();
    const source = this.program.getSourceFile(file);
    if (!source) throw new Error(`${file} is missing; run npm run compile`);
    this.exported = this.checker.getExportsOfModule(this.checker.getSymbolAtLocation(source)).map(this.original);
    this.exported.forEach(this.visit);
  }

  original = (symbol) => (symbol.flags & ts.SymbolFlags.Alias ? this.checker.getAliasedSymbol(symbol) : symbol);

  isOurs(node) {
    const source = node.getSourceFile();
    return !this.program.isSourceFileDefaultLibrary(source) && !this.program.isSourceFileFromExternalLibrary(source);
  }

  /** Visits the types of ours that a node names, and lists their names. */
  typesIn(node, found = new Set()) {
    const name = node.typeName ?? node.qualifier ?? (ts.isExpressionWithTypeArguments(node) && node.expression);
    const named = name && this.checker.getSymbolAtLocation(name);
    const symbol = named && this.original(named);
    if (symbol?.declarations && !(symbol.flags & ts.SymbolFlags.TypeParameter) && this.isOurs(symbol.declarations[0]))
      found.add(this.visit(symbol).name);
    ts.forEachChild(node, (child) => void this.typesIn(child, found));
    return [...found];
  }

  /** Of a symbol or of one overload. A member without a comment has that of its base. */
  commentOf(source) {
    const tags = source.getJsDocTags(this.checker).filter(({ name }) => name === 'example');
    return {
      comment: ts.displayPartsToString(source.getDocumentationComment(this.checker)),
      examples: tags.map(({ text }) => ts.displayPartsToString(text).trim()).filter(Boolean),
    };
  }

  overloadsOf(symbol) {
    const nodes = symbol.declarations;
    return nodes.map((node) => ({
      signature: signatureOf(node),
      tallSignature: signatureOf(node, (parameters) => `\n  ${parameters.join(',\n  ')}\n`),
      types: this.typesIn(node),
      ...this.commentOf(nodes.length > 1 ? this.checker.getSignatureFromDeclaration(node) : symbol),
    }));
  }

  /** A union of constants in full, since its declaration may only point to a table. */
  choicesOf(type) {
    const parts = type.isUnion() ? type.types : [type];
    if (!parts.every((part) => part.isLiteral())) return undefined;
    return parts
      .map(({ value }) => (typeof value === 'string' ? `'${value}'` : `${value}`))
      .sort()
      .join(' | ');
  }

  memberOf(symbol) {
    const [node] = symbol.declarations;
    const member = { name: symbol.name, owner: node.parent.name?.text, hasOwnComment: Boolean(node.jsDoc) };
    if (isCallable(node)) return { ...member, overloads: this.overloadsOf(symbol) };
    const isNamed = node.type && ts.isTypeReferenceNode(node.type);
    const choices = isNamed ? undefined : this.choicesOf(this.checker.getTypeOfSymbol(symbol));
    const isFixed = ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Readonly;
    if (node.type) this.typesIn(node.type);
    return {
      ...member,
      isOptional: Boolean(symbol.flags & ts.SymbolFlags.Optional),
      isReadonly: Boolean(isFixed || (ts.isGetAccessor(node) && !(symbol.flags & ts.SymbolFlags.SetAccessor))),
      type: choices ?? textOf(node.type ?? node.initializer),
      ...this.commentOf(symbol),
    };
  }

  /** With those that it inherits. */
  membersOf(type) {
    return this.checker
      .getPropertiesOfType(type)
      .filter(({ declarations: [node] }) => this.isOurs(node) && !isHidden(node))
      .map((symbol) => this.memberOf(symbol));
  }

  detailsOf(symbol, node) {
    if (isCallable(node)) return { kind: 'function', overloads: this.overloadsOf(symbol) };
    if (ts.isVariableDeclaration(node)) return { kind: 'const', type: textOf(node.type ?? node.initializer) };
    const type = this.checker.getDeclaredTypeOfSymbol(symbol);
    const generics = genericsOf(node);
    if (ts.isTypeAliasDeclaration(node)) {
      const choices = this.choicesOf(type);
      if (!choices) this.typesIn(node);
      return { kind: 'type', generics, type: choices ?? textOf(node.type) };
    }
    const parents = node.heritageClauses?.find(({ token }) => token === ts.SyntaxKind.ExtendsKeyword)?.types ?? [];
    const isClass = ts.isClassDeclaration(node);
    const maker = node.members.find((member) => ts.isConstructorDeclaration(member) && !isHidden(member));
    // An interface only lends its members, but a base class is a thing of its own.
    if (isClass) parents.forEach((parent) => this.typesIn(parent));
    return {
      kind: isClass ? 'class' : 'interface',
      generics,
      bases: parents.map(({ expression }) => textOf(expression)),
      construct: maker && signatureOf(maker),
      members: this.membersOf(type),
    };
  }

  visit = (symbol) => {
    if (this.entries.has(symbol)) return this.entries.get(symbol);
    const entry = { name: symbol.name, isExported: this.exported.includes(symbol), ...this.commentOf(symbol) };
    this.entries.set(symbol, entry);
    return Object.assign(entry, this.detailsOf(symbol, symbol.declarations[0]));
  };
}

/** Every public function, constant and type of the package built in `root`, as plain data in the order of their names. */
export function readSurface(root) {
  return [...new Surface(resolve(root)).entries.values()].sort((a, b) => (a.name < b.name ? -1 : 1));
}
