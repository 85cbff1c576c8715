import type { Diagnostic } from 'tslab/dist/converter';
import { wrapped } from './wrapped';

/** The types that have members which `Model` or `Tensor` as a whole lacks. */
const OWNERS: Record<string, Record<string, string>> = {
  Model: {
    factors: 'CPModel',
    weights: 'CPModel',
    withComponentNames: 'CPModel',
    componentNames: 'CPModel',
    core: 'TuckerModel',
    cores: 'RingModel',
  },
  Tensor: {
    data: 'DenseTensor',
    order: 'DenseTensor',
    toArray: 'DenseTensor',
    values: 'SparseTensor',
    indices: 'SparseTensor',
  },
};

function castHint(message: string): string | undefined {
  const [, member, type] = /^Property '(\w+)' does not exist on type '(Model|Tensor)'/.exec(message) ?? [];
  if (!type || !Object.hasOwn(OWNERS[type], member)) return undefined;
  const [name, owner] = [type === 'Model' ? 'model' : 'X', OWNERS[type][member]];
  const copy = owner === 'DenseTensor' ? `, or X.toDense().${member} for a tensor of any kind` : '';
  return `Not every ${type.toLowerCase()} has ${member}. Say which kind this is: write (${name} as ${owner}).${member}${copy}`;
}

/** A cell that did not compile, and so did not run. */
export class CompileError extends Error {
  override name = 'CompileError';
  readonly lines: string[];

  constructor(code: string, diagnostics: Diagnostic[]) {
    super(diagnostics[0].messageText);
    const hints = new Set(diagnostics.flatMap(({ messageText }) => castHint(messageText) ?? []));
    const lines = diagnostics.flatMap(({ fileName, start, end, messageText }, at) => {
      // The compiler explains a mismatch in several messages about one place.
      if (start.offset === diagnostics[at - 1]?.start.offset) return [`  ${messageText}`];
      const heading = `${this.name} at ${fileName ? `${fileName}:` : 'line '}${start.line + 1}: ${messageText}`;
      const source = fileName ? undefined : code.split('\n')[start.line];
      if (source === undefined) return wrapped(heading);
      const column = start.offset - (code.slice(0, start.offset).lastIndexOf('\n') + 1);
      const width = Math.max(1, Math.min(end.offset - start.offset, source.length - column));
      return [...wrapped(heading), `  ${source}`, `  ${' '.repeat(Math.max(0, column))}${'^'.repeat(width)}`];
    });
    this.lines = [...lines, ...[...hints].flatMap(wrapped)];
  }
}
