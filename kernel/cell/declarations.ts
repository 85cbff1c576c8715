// The types of a notebook's variables travel from cell to cell as the text of a .d.ts file.
import type { Identifier, Node, Statement } from 'typescript';
import { namesDeclaredBy } from './syntax';
import { ts } from './typescript';

function narrowed(statement: Statement, isWanted: (name: string) => boolean): string[] {
  const wanted = (node: Node) => namesDeclaredBy(node).filter(({ text }) => isWanted(text));
  if (ts.isVariableStatement(statement)) {
    const list = statement.declarationList;
    const keyword = list.getFirstToken()!.getText();
    const comments = statement.getFullText().slice(0, statement.getLeadingTriviaWidth());
    return list.declarations
      .filter((declaration) => wanted(declaration).length > 0)
      .map((declaration) => `${comments}declare ${keyword} ${declaration.getText()};`);
  }
  if (ts.isImportDeclaration(statement)) {
    const keyword = statement.importClause?.isTypeOnly ? 'import type' : 'import';
    const clauseOf = ({ text, parent }: Identifier) =>
      ts.isImportClause(parent) ? text : ts.isImportSpecifier(parent) ? `{ ${parent.getText()} }` : parent.getText();
    return wanted(statement).map((name) => `${keyword} ${clauseOf(name)} from ${statement.moduleSpecifier.getText()};`);
  }
  return isWanted(namesDeclaredBy(statement)[0]?.text ?? '') ? [statement.getFullText()] : [];
}

/** Those of the declarations whose names are wanted. */
export function only(declarations: string, isWanted: (name: string) => boolean): string {
  const { statements } = ts.createSourceFile('earlier.d.ts', declarations, ts.ScriptTarget.Latest, true);
  return statements.flatMap((statement) => narrowed(statement, isWanted)).join('\n');
}

/** The declarations `after` a cell, but for the `unreached` names, which stay as they were `before` it. */
export function partlyDeclared(before: string, after: string, unreached: string[]): string {
  if (unreached.length === 0) return after;
  return `${only(after, (name) => !unreached.includes(name))}\n${only(before, (name) => unreached.includes(name))}`;
}
