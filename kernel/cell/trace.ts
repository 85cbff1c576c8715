// Where an error has been, as lines of cells.
import { SourceMap, type SourceMapPayload } from 'node:module';
import { basename, dirname, join } from 'node:path';

const MOST_OTHER_FRAMES = 6;
/** Frames of the machinery say nothing about a cell. */
const MACHINERY = [dirname(__dirname), join('tslab', 'dist'), 'node:', 'evalmachine', '(<anonymous>)'];

export interface Place {
  cell: CellSource;
  line: number;
}

const sources: CellSource[] = [];
/** The compiled files of module cells and of imported TypeScript, whose lines are not those that the user wrote. */
export const compiledFiles = new Set<string>();
/** What an error's own stack may lack: the awaits that it passed, and the stacks of the calls that it ended. */
const trails = new WeakMap<object, (Place | Error)[]>();

/** The text of one run of a cell. It is kept for good, as the cell's functions may be. */
export class CellSource {
  readonly filename = `<cell ${sources.push(this)}>`;

  constructor(
    /** What the notebook shows beside the cell. */
    readonly count: number,
    private readonly code: string,
    private readonly sourceMap: string,
  ) {}

  /** Takes a position as a stack gives it. */
  placeOf(line: number, column: number): Place | undefined {
    const entry = new SourceMap(JSON.parse(this.sourceMap) as SourceMapPayload).findEntry(line - 1, column - 1);
    // The call of the cell's own function lies beyond its last line.
    return 'originalLine' in entry && this.textOf(entry.originalLine + 1)
      ? { cell: this, line: entry.originalLine + 1 }
      : undefined;
  }

  textOf(line: number): string {
    return this.code.split(/\r\n|[\r\n\u2028\u2029]/)[line - 1]?.trim() ?? '';
  }
}

export function addToTrail(error: unknown, step: Place | Error): void {
  if (Object(error) !== error) return;
  const trail = trails.get(error as object) ?? [];
  if (trail.length < Error.stackTraceLimit) trails.set(error as object, [...trail, step]);
}

function framesIn(stack: unknown): (Place | string)[] {
  return String(stack)
    .split('\n')
    .filter((frame) => /^\s+at /.test(frame))
    .flatMap((frame): Place | string | [] => {
      const [, id, line, column] = /<cell (\d+)>:(\d+):(\d+)/.exec(frame) ?? [];
      if (id) return sources[Number(id) - 1]?.placeOf(Number(line), Number(column)) ?? [];
      if (MACHINERY.some((part) => frame.includes(part)) || /\(index \d+\)$/.test(frame)) return [];
      const file = [...compiledFiles].find((path) => frame.replaceAll('\\', '/').includes(path));
      return file ? `    at the module ${basename(file, '.js')}` : frame;
    });
}

const isPlace = (frame: Place | string): frame is Place => typeof frame !== 'string';

/** The lines of cells that the error came through, and the frames of other code, from the innermost outwards. */
function framesOf(error: object): (Place | string)[] {
  const later = (trails.get(error) ?? []).flatMap((step) =>
    step instanceof Error ? framesIn(step.stack).filter(isPlace) : step,
  );
  return [...framesIn((error as Error).stack), ...later];
}

export function hasPassed(error: object, cell: CellSource): boolean {
  return framesOf(error).some((frame) => isPlace(frame) && frame.cell === cell);
}

/** The lines to show under an error. Any other cell than the latest is named by its count. */
export function traceOf(error: object, withOtherCode: boolean): string[] {
  let others = withOtherCode ? MOST_OTHER_FRAMES : 0;
  const frames = framesOf(error).flatMap((frame) => {
    if (!isPlace(frame)) return others-- > 0 ? frame : [];
    const { cell, line } = frame;
    const text = cell.textOf(line).replace(/(?<=^.{100}).{2,}/u, '…');
    return `    at line ${line}${cell === sources.at(-1) ? '' : ` of cell [${cell.count}]`}: ${text}`;
  });
  return [...new Set(frames)];
}
