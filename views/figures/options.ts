import type { OptionTable } from '../../engine/support/option-table';
import { anyArray, expecting, oneOf } from '../../engine/support/options';
import { parseChoices, parseNumber, splitNames } from '../../engine/support/parse';
import type { Label } from '../../engine/tensor/modes';
import { Tensor } from '../../engine/tensor/tensor';

export const MODEL_CHARTS = [
  { name: 'components', summary: 'all components overlaid, one panel for each mode' },
  { name: 'scores', summary: 'one component against another, coloured by a group' },
  { name: 'landscape', summary: 'two modes of each component as a picture' },
  { name: 'variance', summary: 'how much each component explains' },
  { name: 'loadings', summary: 'a small panel for each component and mode' },
  { name: 'weights', summary: 'the weights of a CP model' },
  { name: 'core', summary: "a Tucker model's core, or the cores of a ring or train" },
  { name: 'network', summary: 'the bonds of a ring or train' },
  { name: 'convergence', summary: 'the error after each sweep' },
  { name: 'slice', summary: 'one slice of the model, beside the data and the residual if those are given' },
] as const;

export type ChartName = (typeof MODEL_CHARTS)[number]['name'] | 'lines' | 'image';

export interface PlotOptions {
  /** Of a model: `components` (the default), `scores`, `landscape`, `variance` and others. Of a matrix: `lines` or `image`. */
  chart?: ChartName;
  /** By name or number: the panels of `components`, the one mode of `scores`, or the rows and columns of `landscape`. */
  modes?: readonly (number | string)[];
  /** By number or name. Default: all of up to ten, or else the first seven; for `scores`, the first two. */
  components?: readonly (number | string)[];
  /** For `scores`: the name of one of the mode's annotations, or one label for each index. */
  group?: string | readonly Label[];
  /** The data of a model, for `slice`, and for the gaps of a map in `landscape`. */
  data?: Tensor;
  /** An index for each fixed mode, and null for those that are drawn. */
  slice?: readonly (number | null)[];
  /** For a vector or a matrix: where its rows lie. */
  x?: ArrayLike<Label>;
  title?: string;
}

const text = expecting('a text', (value) => typeof value === 'string');

export const PLOT_OPTIONS: OptionTable = {
  chart: {
    argument: 'name',
    help: 'what to draw (default: components)',
    choices: MODEL_CHARTS,
    check: oneOf([...MODEL_CHARTS.map(({ name }) => name), 'lines', 'image']),
  },
  modes: { argument: 'a,b', help: 'the modes to draw, by name or number', parse: parseChoices, check: anyArray },
  components: {
    argument: 'a,b',
    help: 'the components to draw, by number or name',
    parse: parseChoices,
    check: anyArray,
  },
  group: {
    argument: 'name',
    help: 'for scores: the annotation to colour by',
    check: expecting('a name, or a list of labels', (value) => typeof value === 'string' || Array.isArray(value)),
  },
  data: { check: expecting('a tensor', (value) => value instanceof Tensor) },
  slice: {
    argument: 'i,:,:',
    help: 'for slice: an index for each fixed mode, and : for each that is drawn',
    parse: (text) => splitNames(text).map((part) => (part === ':' ? null : parseNumber(part))),
    check: anyArray,
  },
  x: { check: expecting('a list of labels', (value) => Array.isArray(value) || ArrayBuffer.isView(value)) },
  title: { argument: 'text', help: 'a title above the figure', check: text },
};
