// Whether the numbers on a block's edges are labels. All the blocks of one tensor are judged together.
import { range } from '../../linalg/matrix';
import { PolyadError } from '../../support/errors';
import { DenseTensor } from '../../tensor/dense';
import { describeModes, type Label } from '../../tensor/modes';
import { copyBox } from '../arrays/copy';
import { isMonotonic } from '../arrays/labels';
import { type LoadOptions, theOption } from '../options';
import type { ReadTask } from '../task';
import type { Block } from './block';

type Side = 'top' | 'left';
type Edges = Record<Side, boolean>;

/** The row or column that lies `depth` in from a side, without its first `skip` numbers. */
function lineOf({ values, rows, columns }: Block, side: Side, depth: number, skip: number): number[] {
  return side === 'top'
    ? range(skip, columns).map((column) => values[depth * columns + column])
    : range(skip, rows).map((row) => values[row * columns + depth]);
}

function isEven(line: number[]): boolean {
  const steps = line.slice(1).map((value, i) => Math.abs(value - line[i]));
  const sorted = steps.toSorted((a, b) => a - b);
  return line.length > 2 && isMonotonic(line) && sorted.at(-1)! <= 1.25 * sorted[0];
}

/** An axis runs in order. It is the same in every sample, or evenly spaced, and the line beside it is not. */
function isAxis(blocks: Block[], side: Side, skip: number): boolean {
  const [outer, inner] = [0, 1].map((depth) => blocks.map((block) => lineOf(block, side, depth, skip)));
  const inMost = (holds: (at: number) => boolean) => 2 * blocks.filter((_, at) => holds(at)).length > blocks.length;
  if (
    !inMost((at) => outer[at].length > 1 && isMonotonic(outer[at]) && inner[at].every((value) => value !== undefined))
  )
    return false;
  const isShared = (lines: number[][]) => lines.length > 1 && 2 * new Set(lines.map(String)).size <= lines.length;
  const hasNoCorner = (at: number) => skip > 0 && outer[at].length > 2 && !blocks[at].values[0] && outer[at][0] !== 1;
  return (
    (isShared(outer) && !isShared(inner)) ||
    inMost((at) => (isEven(outer[at]) || hasNoCorner(at)) && !isEven(inner[at]))
  );
}

function guessEdges(blocks: Block[], open: Side[], { warnings }: ReadTask): Edges {
  const both = open.length === 2 && open.every((side) => isAxis(blocks, side, 1));
  const alone = both ? undefined : open.findLast((side) => isAxis(blocks, side, 0));
  const edges = { top: both || alone === 'top', left: both || alone === 'left' };
  const namesOf = (sides: Side[]) =>
    `the first ${sides.map((side) => (side === 'top' ? 'row' : 'column')).join(' and the first ')}`;
  const taken = open.filter((side) => edges[side]);
  const isOrdered = (side: Side) => {
    const line = lineOf(blocks[0], side, 0, 1);
    return !edges[side] && line.length > 3 && isMonotonic(line);
  };
  const doubtful = open.filter(isOrdered);
  if (taken.length > 0)
    warnings.push(
      `took ${namesOf(taken)} as labels, since the numbers there run in order; ${theOption('edges')} decides: both, top, left or none`,
    );
  if (doubtful.length > 0)
    warnings.push(
      `took ${namesOf(doubtful)} as data, though the numbers there run in order; ${theOption('edges')} decides: both, top, left or none`,
    );
  return edges;
}

function matrixOf(block: Block, edges: Edges, { warnings }: ReadTask): DenseTensor {
  const [down, across] = [Number(edges.top && !block.top), Number(edges.left && !block.left)];
  const shape = [block.rows - down, block.columns - across];
  if (shape.includes(0)) throw new PolyadError('it holds labels, and no numbers beside them');
  const left: Label[] | undefined = block.left?.slice(down) ?? (across ? lineOf(block, 'left', 0, down) : undefined);
  const top: Label[] | undefined = block.top?.slice(across) ?? (down ? lineOf(block, 'top', 0, across) : undefined);
  const isGap = (label: Label) => label === '' || (typeof label === 'number' && !Number.isFinite(label));
  const gap = left?.findIndex(isGap) ?? -1;
  if (gap >= 0)
    throw new PolyadError(
      `row ${block.lines[gap + down]} has no label; if another matrix starts there, save each in a file of its own`,
    );
  if (down && top!.some(isGap)) throw new PolyadError(`row ${block.lines[0]} does not have a label for each column`);
  if (left && new Set(left).size < left.length)
    warnings.push(
      `some rows have the same label; if it is a long table, choose its columns with ${theOption('modes')}`,
    );
  const data = new Float64Array(shape[0] * shape[1]);
  const source = { data: block.values, offset: down * block.columns + across, strides: [block.columns, 1] };
  copyBox({ data, offset: 0, strides: [shape[1], 1] }, source, shape);
  return new DenseTensor(
    data,
    describeModes(shape, { modeNames: ['row', 'column'], labels: [left ?? null, top ?? null] }),
    'float64',
  );
}

/** What the option `edges` would have to be to read other blocks as the first of these is read. */
export function edgesOption(blocks: Block[], task: ReadTask): LoadOptions['edges'] {
  const [{ shape }] = matricesOf(blocks, task, (at, work) => (at === 0 ? work() : undefined!));
  const [top, left] = [shape[0] < blocks[0].rows, shape[1] < blocks[0].columns];
  return top ? (left ? 'both' : 'top') : left ? 'left' : 'none';
}

/** `naming` makes what goes wrong with one block name it. */
export function matricesOf<Result>(
  blocks: Block[],
  task: ReadTask,
  naming: (at: number, work: () => DenseTensor) => Result,
): Result[] {
  const { edges: given } = task.options;
  // Blocks are judged among those that are laid out alike. The others are then refused for their grid.
  const layoutOf = ({ top, left, corner }: Block) => `${Boolean(top)} ${Boolean(left)} ${corner}`;
  const judged = new Map<string, Edges>();
  const edgesOf = (block: Block): Edges => {
    if (given) return { top: given === 'both' || given === 'top', left: given === 'both' || given === 'left' };
    if (block.corner === 'empty') return { top: true, left: true };
    const open = (['top', 'left'] as const).filter((side) => !block[side]);
    return guessEdges(
      blocks.filter((other) => layoutOf(other) === layoutOf(block)),
      open,
      task,
    );
  };
  for (const block of blocks) if (!judged.has(layoutOf(block))) judged.set(layoutOf(block), edgesOf(block));
  return blocks.map((block, at) => naming(at, () => matrixOf(block, judged.get(layoutOf(block))!, task)));
}
