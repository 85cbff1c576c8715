// The options of `load` that prepare the data. They stand for steps, in a fixed order.
import { PolyadError } from '../support/errors';
import type { OptionTable } from '../support/option-table';
import { expecting, trueOrFalse } from '../support/options';
import type { Pacer } from '../support/pacer';
import { splitNames } from '../support/parse';
import { applying } from '../tensor/prepare/apply';
import {
  type Axis,
  type Choices,
  type ForModes,
  type Mode,
  paced,
  type PreparationStep,
} from '../tensor/prepare/steps';
import type { Tensor } from '../tensor/tensor';

/** They apply in the order in which they stand here. Each does what the tensor's method of that name does. */
export interface PreparingOptions {
  /** Holds a sparse tensor, or one on disk, as a dense one in memory. */
  dense?: boolean;
  modeNames?: ForModes<string>;
  labels?: ForModes<Axis>;
  where?: Choices;
  without?: Choices;
  /** Entries at which a condition holds become missing: `abs(emission - excitation) < 15`. */
  maskWhere?: string | readonly string[];
  /** log(1 + x). */
  log?: boolean;
  /** Subtracts the mean over this mode from each of its fibers. */
  centre?: Mode | readonly Mode[];
  /** Gives each index of this mode a root mean square of 1. */
  scale?: Mode | readonly Mode[];
  /** Any steps, in their own order, such as a report's `preparation`. */
  preparation?: readonly PreparationStep[];
}

const asLabel = (text: string) =>
  text.trim() !== '' && String(Number(text)) === text.trim() ? Number(text) : text.trim();

/** `300..450`, `..450` or `a,b,c`. */
export function parseLabels(text: string): Choices[string] {
  // Dots within quotes belong to a label.
  const ends = text.split(/\.\.(?=(?:[^"]*"[^"]*")*[^"]*$)/);
  if (ends.length !== 2) return splitNames(text).map(asLabel);
  const [from, to] = ends
    .map((end) => (end.trim().startsWith('"') ? splitNames(end)[0] : end.trim()))
    .map((end) => (end === '' ? undefined : Number.isNaN(+end) ? end : +end));
  return { from, to };
}

function parseByMode(text: string, earlier?: unknown): object {
  const at = text.indexOf('=');
  const mode = text.slice(0, at).trim();
  if (at < 1) throw new PolyadError('Write the mode first, as in time=0..60 or sample=a,b.');
  if (Object.hasOwn(earlier ?? {}, mode)) throw new PolyadError(`It is given twice for ${mode}.`);
  return { ...(earlier as object), [mode]: parseLabels(text.slice(at + 1)) };
}

const collected = (text: string, earlier?: unknown): unknown => (earlier === undefined ? text : [earlier, text].flat());
const oneOrMore = (what: string, accepts: (value: unknown) => boolean) =>
  expecting(`${what}, or a list of them`, (value) => [value].flat().every(accepts));
const byMode = expecting(
  'an object with an entry for each mode',
  (value) => typeof value === 'object' && value !== null,
);
const modes = oneOrMore("a mode's name or number", (mode) => typeof mode === 'string' || Number.isInteger(mode));

export const PREPARING_OPTIONS: OptionTable = {
  dense: { help: 'hold sparse data, or data on disk, as a dense array', check: trueOrFalse },
  modeNames: { argument: 'a,b,c', help: 'name the modes', parse: splitNames, check: byMode },
  labels: {
    argument: 'mode=labels',
    help: 'label a mode: emission=250..450 spaces numbers evenly; or list them',
    parse: parseByMode,
    check: byMode,
  },
  where: {
    argument: 'mode=labels',
    help: 'keep only these: time=0..60, or site=a,b',
    parse: parseByMode,
    check: byMode,
  },
  without: { argument: 'mode=labels', help: 'leave these out', parse: parseByMode, check: byMode },
  maskWhere: {
    argument: 'condition',
    help: "make entries missing: 'abs(emission - excitation) < 15', or 'value < 0'",
    parse: collected,
    check: oneOrMore('a condition', (text) => typeof text === 'string'),
  },
  log: { help: 'take log(1 + x)', check: trueOrFalse },
  centre: { argument: 'mode', help: 'subtract the mean over this mode', parse: collected, check: modes },
  scale: {
    argument: 'mode',
    help: 'give each index of this mode a root mean square of 1',
    parse: collected,
    check: modes,
  },
  preparation: {
    check: expecting('a list of steps', (steps) => Array.isArray(steps) && steps.every((step) => step?.step)),
  },
};

export function withoutPreparing<Options extends PreparingOptions>(options: Options): Options {
  return Object.fromEntries(Object.entries(options).filter(([name]) => !(name in PREPARING_OPTIONS))) as Options;
}

function stepsIn(options: PreparingOptions): PreparationStep[] {
  const { modeNames, labels, maskWhere = [], log, preparation = [] } = options;
  return [
    ...(modeNames || labels ? [{ step: 'withLabels' as const, modeNames, labels }] : []),
    ...(['where', 'without'] as const).flatMap((step) => (options[step] ? { step, choices: options[step] } : [])),
    ...[maskWhere].flat().map((condition) => ({ step: 'mask' as const, condition })),
    ...(log ? [{ step: 'log' as const }] : []),
    ...(['centre', 'scale'] as const).flatMap((step) => [options[step] ?? []].flat().map((mode) => ({ step, mode }))),
    ...preparation,
  ];
}

export async function prepared(tensor: Tensor, options: PreparingOptions, pacer: Pacer): Promise<Tensor> {
  let result = options.dense ? tensor.toDense() : tensor;
  for (const step of stepsIn(options)) result = await paced(applying(result, step), pacer);
  return result;
}
