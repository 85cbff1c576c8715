// Decides whether a cell runs. If not, it is told one thing: its first fault, with what to write.
import type { Diagnostic } from 'typescript';
import { ts } from '../cell/typescript';
import { isExcused } from './leniency';
import { firstMisreading } from './misreadings';
import { commentHint, syntaxHint } from './python-syntax';
import type { RunChecks } from './run-checks';
import { faultOf, typeHint } from './type-errors';
import { type CheckedCell, type Hint } from './checked-cell';

function asItIs({ start = 0, length = 0, messageText }: Diagnostic): Hint {
  return { start, end: start + length, message: ts.flattenDiagnosticMessageText(messageText, '\n') };
}

export function firstFault(
  cell: CheckedCell,
  ofSyntax: readonly Diagnostic[],
  ofTypes: () => readonly Diagnostic[],
  checks: RunChecks,
): Hint | undefined {
  if (ofSyntax.length > 0) return syntaxHint(cell, ofSyntax[0].start!) ?? asItIs(ofSyntax[0]);
  const diagnostics = ofTypes();
  const misreading = firstMisreading(cell);
  const lineOf = (position: number) => cell.file.getLineAndCharacterOfPosition(position).line;
  for (const diagnostic of diagnostics) {
    const { start, end } = asItIs(diagnostic);
    // What is misread causes the complaints on its line.
    if (misreading && lineOf(misreading.start) <= lineOf(start)) break;
    const covered = cell.nodeAt(start, end);
    const node = ts.isPropertyAssignment(covered) ? covered.name : covered;
    if (node === cell.file) return asItIs(diagnostic);
    if (faultOf(diagnostic) === 'awaitOutsideAsync' && !ts.findAncestor(node, ts.isFunctionLike)) continue;
    if (isExcused(cell, diagnostic, node, checks)) continue;
    const isCommand = /^(#|!\w)/.test(cell.file.text.slice(cell.file.getLineStarts()[lineOf(start)]).trimStart());
    const ofLine = isCommand
      ? syntaxHint(cell, start)
      : ts.isPrivateIdentifier(node)
        ? commentHint(cell, start)
        : undefined;
    return ofLine ?? typeHint(cell, diagnostic, node) ?? asItIs(diagnostic);
  }
  return misreading;
}
