import type { Tensor } from '../engine';
import { range } from '../engine/linalg/matrix';
import { messageOf } from '../engine/support/errors';
import { counted, formatBytes, formatCount, formatShape } from '../engine/support/text';
import { DenseTensor } from '../engine/tensor/dense';
import { sliceChart } from './charts';
import { shortened } from './charts/chart';
import type { SliceCharts } from './charts/slice';
import { linesChart } from './figures/of-arrays';
import { checkAgainstShape, type ShowOptions } from './options';
import { capitalised, fillingFacts, previewLabels } from './charts/text';
import { dataFacts } from './reading';
import type { Section, View } from './view';

const MOST_LISTED_MODES = 12;

/** A long shape is folded only if that hides no size. */
export function shapeText(shape: readonly number[]): string {
  const equal = shape.length > 6 && shape.every((size) => size === shape[0]);
  return equal ? `${shape[0]}×${shape[0]}×…×${shape[0]} (${shape.length} modes)` : formatShape(shape);
}

/** A function tensor can throw for an entry. That spoils the picture, but not the rest of the view. */
export function sliceSection(title: string, draw: () => SliceCharts): Section {
  try {
    return { title, ...draw() };
  } catch (error) {
    return { title, caption: `It cannot be drawn: ${messageOf(error)}` };
  }
}

function modeFacts({ shape, modeNames, labels }: Tensor): View['facts'] {
  const facts = modeNames.flatMap((name, mode): View['facts'] => {
    const list = labels[mode];
    if (name === `mode ${mode}` && !list) return [];
    const preview = list ? `: ${previewLabels(list, (label) => shortened(label, 30))}` : '';
    return [[shortened(name, 40), `${formatCount(shape[mode])}${preview}`]];
  });
  const hidden = facts.splice(MOST_LISTED_MODES).length;
  return hidden > 0 ? [...facts, ['…', counted(hidden, 'more mode')]] : facts;
}

const TABLE_UP_TO = { rows: 20, columns: 10 };

function numbersOf(tensor: Tensor): string[][] {
  const [rows, columns] = tensor.shape;
  const labelOf = (mode: number, index: number) => shortened(tensor.labels[mode]?.[index] ?? index, 30);
  const textOf = (value: number) =>
    Number.isNaN(value) ? 'missing' : String(Number.isInteger(value) ? value : Number(value.toPrecision(4)));
  return [
    ['', ...range(0, columns).map((j) => labelOf(1, j))],
    ...range(0, rows).map((i) => [labelOf(0, i), ...range(0, columns).map((j) => textOf(tensor.at([i, j])))]),
  ];
}

/** A small matrix shows its numbers, a vector a line, and anything else a picture of one slice. */
function contentOf(tensor: Tensor, slice: ShowOptions['slice']): Section {
  const [rows, columns] = tensor.shape;
  const isSmall = tensor.shape.length === 2 && rows <= TABLE_UP_TO.rows && columns <= TABLE_UP_TO.columns;
  if (isSmall && !slice && tensor.kind !== 'function') return { table: numbersOf(tensor) };
  const isLine = (slice?.filter((index) => index === null) ?? tensor.shape).length === 1;
  const line = () => ({ caption: '', charts: [linesChart(slice ? tensor.select(slice) : tensor)] });
  return sliceSection('', isLine ? line : () => sliceChart(tensor, slice));
}

export async function tensorView(tensor: Tensor, options: ShowOptions = {}): Promise<View> {
  checkAgainstShape(options, tensor.shape);
  const { norm, nonzeros, missing } = await tensor.info();
  const share = (count: number | null) => {
    if (count === null) return 'not counted';
    const percent = Number(((100 * count) / tensor.size).toPrecision(3));
    return count === 0 ? 'none' : count === tensor.size ? 'all' : `${formatCount(count)} (${percent}%)`;
  };
  const bytes = tensor instanceof DenseTensor ? `, ${formatBytes(tensor.data.byteLength)}` : '';
  return {
    title: `${capitalised(tensor.kind)} tensor, ${shapeText(tensor.shape)}`,
    facts: [
      ['entries', `${formatCount(tensor.size)} of ${tensor.dtype}${bytes}`],
      ['nonzero', share(nonzeros)],
      ['missing', share(missing)],
      ...fillingFacts(tensor),
      ['norm', norm === null ? 'not computed' : String(Number(norm.toPrecision(6)))],
      ...modeFacts(tensor),
      ...dataFacts(tensor),
    ],
    warnings: tensor.warnings,
    sections: [contentOf(tensor, options.slice)],
  };
}
