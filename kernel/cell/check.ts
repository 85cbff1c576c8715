// Puts a cell to the type checker, which would take it for a module of its own.
import type { Identifier } from 'typescript';
import { CompileError } from '../compile-error';
import { only } from './declarations';
import { type CellSyntax, isInFunction, isVar } from './syntax';
import { ts } from './typescript';

/** The first letter of Yi, a script in which variables are unlikely to be named. */
const ALIAS_LETTERS = 0xa000;

/** Code to put around the expression between two offsets, to check at run time what its type does not tell. */
export interface Guard {
  start: number;
  end: number;
  before: string;
  after: string;
}

export interface Checked {
  /** Those that hold after the cell. */
  declarations: string;
  guards: Guard[];
  /** Whether the cell takes more than types from a module. One that has only types cannot be loaded. */
  needs(module: string): boolean;
}

/** Whether the name is read or written before the cell has declared it, as in `const X = X.centre(0)`. */
function comesEarly(use: Identifier, { declarations }: CellSyntax): boolean {
  const declaration = declarations.get(use.text);
  if (!declaration || ts.isFunctionDeclaration(declaration) || ts.isImportDeclaration(declaration)) return false;
  return use.end <= declaration.end && !isInFunction(use);
}

/** The compiler carries no `var` of a block on to later cells, unless the top level declares it too. */
function blockVariables({ declarations, source }: CellSyntax): string {
  return [...declarations]
    .filter(([, node]) => ts.isVariableDeclaration(node) && isVar(node))
    .filter(([, { parent: list }]) => !ts.isVariableStatement(list.parent) || list.parent.parent !== source)
    .map(([name]) => `\n// @ts-ignore\nvar ${name};`)
    .join('');
}

/**
 * Checks a cell's types with `check`, which throws if the cell must not run. A name that comes early means the earlier
 * variable, so the compiler is shown an alias of that. An alias is as long as its name, so that errors keep their places.
 */
export async function checkCell(
  syntax: CellSyntax,
  declarations: string,
  isKnown: (name: string) => boolean,
  check: (declarations: string, code: string) => Promise<Checked>,
): Promise<Checked> {
  const aliases = new Map<string, string>();
  /** From where in the checked code its offsets are ahead of the cell's, and by how much. */
  const shifts = [{ from: 0, by: 0 }];
  let [code, copied] = ['', 0];
  for (const use of syntax.references) {
    if (!isKnown(use.text) || !comesEarly(use, syntax)) continue;
    const alias = aliases.get(use.text) ?? String.fromCharCode(ALIAS_LETTERS + aliases.size).repeat(use.text.length);
    aliases.set(use.text, alias);
    const isShorthand = ts.isShorthandPropertyAssignment(use.parent) && use.parent.name === use;
    code += `${syntax.code.slice(copied, use.getStart())}${isShorthand ? `${use.text}: ` : ''}${alias}`;
    copied = use.end;
    shifts.push({ from: code.length, by: code.length - copied });
  }
  code += syntax.code.slice(copied) + blockVariables(syntax);
  if (aliases.size === 0) return check(declarations, code);

  const declared = [...aliases].map(([name, alias]) => `\ndeclare let ${alias}: typeof ${name};`).join('');
  const named = (text: string) => [...aliases].reduce((all, [name, alias]) => all.replaceAll(alias, name), text);
  const inCell = (offset: number) => offset - shifts.findLast(({ from }) => from <= offset)!.by;
  try {
    const checked = await check(declarations + declared, code);
    return {
      ...checked,
      declarations: only(checked.declarations, (name) => named(name) === name),
      guards: checked.guards.map(({ start, end, before, after }) => {
        return { start: inCell(start), end: inCell(end), before: named(before), after: named(after) };
      }),
    };
  } catch (error) {
    if (!(error instanceof CompileError)) throw error;
    throw Object.assign(error, { message: named(error.message), lines: error.lines.map(named) });
  }
}
