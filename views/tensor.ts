import type { Tensor } from '../engine';
import { messageOf } from '../engine/support/errors';
import { counted, formatBytes, formatCount, formatShape } from '../engine/support/text';
import { DenseTensor } from '../engine/tensor/dense';
import { sliceChart } from './charts';
import { plain } from './charts/names';
import type { SliceCharts } from './charts/slice-pictures';
import { linesChart } from './figures/lines';
import { numberSections } from './numbers';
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
    const preview = list ? `: ${previewLabels(list, (label) => plain(label))}` : '';
    return [[plain(name), `${formatCount(shape[mode])}${preview}`]];
  });
  const hidden = facts.splice(MOST_LISTED_MODES).length;
  return hidden > 0 ? [...facts, ['…', counted(hidden, 'more mode')]] : facts;
}

/** A vector is a line, and anything else a picture of one slice. A vector or a matrix also lists its numbers. */
function contentOf(tensor: Tensor, slice: ShowOptions['slice']): Section[] {
  const numbers = slice ? [] : numberSections(tensor);
  const isListedWhole = tensor.shape.length === 2 && numbers.length === 1 && numbers[0].table;
  if (isListedWhole) return numbers;
  const isLine = (slice?.filter((index) => index === null) ?? tensor.shape).length === 1;
  const line = () => ({ caption: '', charts: [linesChart(slice ? tensor.select(slice) : tensor)] });
  return [sliceSection('', isLine ? line : () => sliceChart(tensor, slice)), ...numbers];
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
    sections: contentOf(tensor, options.slice),
  };
}
