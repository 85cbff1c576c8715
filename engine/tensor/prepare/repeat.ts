// Gives other data the preparation that a model's data had, and takes results back to the data's own units.
import { range } from '../../linalg/matrix';
import { PolyadError } from '../../support/errors';
import { formatShape } from '../../support/text';
import { DenseTensor } from '../dense';
import { describeModes, type Modes } from '../modes';
import type { Tensor } from '../tensor';
import { applying, changeOf } from './apply';
import { behindReshape, behindView, modesKeptByReshape, withModes } from './arrange';
import { backward } from './changes';
import { labelsPerMode, modeIn } from './labels';
import type { Applied, EntryChange, PreparationStep, Work } from './steps';
import { callOf, changesUnits } from './text';
import { otherModes } from './totals';

/** Mode numbers in place of names, so that steps compare and apply whatever the data calls its modes. */
function numbered({ step, from }: Applied, free = -1): PreparationStep {
  const number = (mode: string | number) => modeIn(from, mode);
  const withoutFree = <Value>(list: readonly Value[]) => list.map((value, mode) => (mode === free ? null : value));
  if ('mode' in step) return { ...step, mode: number(step.mode) };
  if ('modes' in step) return { ...step, modes: step.modes.map(number) };
  if ('selection' in step) return { ...step, selection: withoutFree(step.selection) };
  if ('choices' in step) {
    const choices = Object.entries(step.choices).filter(([mode]) => number(mode) !== free);
    return { ...step, choices: Object.fromEntries(choices.map(([mode, choice]) => [`mode ${number(mode)}`, choice])) };
  }
  if (step.step !== 'withLabels') return step;
  const { modeNames, labels, annotations } = labelsPerMode(from, step);
  return { ...step, modeNames, labels: withoutFree(labels), annotations: withoutFree(annotations) };
}

const keyOf = (applied: Applied, free?: number) => JSON.stringify(numbered(applied, free));

/** Where a mode of the step's result was before it, or −1. */
function modeBefore(applied: Applied, mode: number): number {
  const [step, { from }] = [numbered(applied), applied];
  const without = (isDropped: (mode: number) => boolean) => range(0, from.shape.length).filter((at) => !isDropped(at));
  const isLabel = (choice: unknown) => choice !== undefined && typeof choice !== 'object';
  if (mode < 0) return mode;
  if (step.step === 'transpose') return step.modes[mode] as number;
  if ('modes' in step) return otherModes(from, step.modes as number[])[mode];
  if ('shape' in step) return modesKeptByReshape(from.shape, step.shape)[mode];
  if ('selection' in step) return without((at) => isLabel(step.selection[at]))[mode];
  return step.step === 'where' ? without((at) => isLabel(step.choices[`mode ${at}`]))[mode] : mode;
}

/** How many of the model's steps the data has behind it, judged by those that change units. */
function stepsBehind(own: readonly Applied[], wanted: readonly Applied[]): number {
  const [had, needed] = [own, wanted].map((steps) => steps.filter(({ step }) => changesUnits(step)));
  if (had.length === 0 || needed.length === 0) return 0;
  const count = wanted.indexOf(needed[had.length - 1]) + 1;
  const masks = wanted.slice(0, count).filter(({ step }) => step.step === 'mask');
  const isAlike =
    had.every((applied, at) => needed[at] && keyOf(applied) === keyOf(needed[at])) &&
    masks.every((mask) => own.some((applied) => keyOf(applied) === keyOf(mask)));
  if (isAlike) return count;
  const calls = (steps: readonly Applied[]) => steps.map(({ step }) => callOf(step)).join('.');
  throw new PolyadError(
    `the data was prepared by ${calls(own)}, but the model's by ${calls(wanted)}; give the data as it was read`,
  );
}

/** Data that comes without names or labels is taken to have those of the model's. */
function borrowingLabels(data: Tensor, from: Modes, free: number): Tensor {
  const modes = describeModes(data.shape, {
    modeNames: from.modeNames,
    labels: data.labels.map((own, mode) => own ?? (mode === free ? null : from.labels[mode])),
    annotations: data.annotations,
  });
  return withModes(data, modes).madeFrom(data);
}

/** Means and sizes are those of the model's data, unless each new slice along `free` has its own. */
function numbersFor({ step, from, numbers }: Applied, free: number): Float64Array | undefined {
  if (!('mode' in step) || free < 0) return numbers;
  return (modeIn(from, step.mode) === free) === (step.step === 'centre') ? numbers : undefined;
}

/**
 * The data after those of the steps that it has not had. With a `mode`, it holds new slices along that mode of the
 * model, and nothing is chosen among them.
 */
export function* repeating(steps: readonly Applied[], data: Tensor, mode = -1): Work<Tensor> {
  const own = data.applied ?? [];
  const frees = steps.reduceRight((modes, applied) => [modeBefore(applied, modes[0]), ...modes], [mode]);
  const first = stepsBehind(own, steps);
  const done = own.slice(own.findLastIndex(({ step }) => changesUnits(step)) + 1);
  for (const [at, applied] of [...steps.entries()].slice(first)) {
    const [{ step, from, callback }, free] = [applied, frees[at]];
    if (at === first && free >= 0 && data instanceof DenseTensor && data.shape.length === from.shape.length - 1)
      data = withModes(data, describeModes(data.shape.toSpliced(free, 0, 1), {})).madeFrom(data);
    const isDone = (other: Applied) => free < other.from.shape.length && keyOf(other, free) === keyOf(applied, free);
    if (!changesUnits(step) && done.some(isDone)) continue;
    const sizes = (shape: readonly number[]) => formatShape(shape.map((size, at) => (at === free ? 0 : size)));
    if (sizes(data.shape) === sizes(from.shape)) {
      const repeated = numbered(applied, free);
      if ('shape' in repeated && free >= 0) repeated.shape = repeated.shape.with(frees[at + 1], data.shape[free]);
      const known = { numbers: numbersFor(applied, free), callback };
      data = yield* applying(borrowingLabels(data, from, free), repeated, known);
    } else if (changesUnits(step) || step.step === 'mask') {
      throw new PolyadError(
        `the model's data had the shape ${formatShape(from.shape)} at ${callOf(step)}, but this has ${formatShape(data.shape)}`,
      );
    }
  }
  return data;
}

/** The data after these steps, but in its own units: a mask that reads values still sees the prepared ones. */
export function* arrangedLike(data: Tensor, steps: readonly Applied[]): Work<Tensor> {
  let prepared = data;
  for (const applied of steps) {
    const { step } = applied;
    const after = (prepared = yield* applying(borrowingLabels(prepared, applied.from, -1), step, applied));
    if (changesUnits(step)) continue;
    const isGap = (_value: number, _labels: never, index: readonly number[]) => Number.isNaN(after.read(index));
    const readsValues =
      step.step === 'mask' && steps.slice(0, steps.indexOf(applied)).some(({ step }) => changesUnits(step));
    data = yield* readsValues
      ? applying(data, { step: 'mask', function: 'as for the model' }, { callback: isGap })
      : applying(borrowingLabels(data, applied.from, -1), step, applied);
  }
  return data;
}

/** From an entry of the prepared tensor to the units that its data had `count` steps earlier. */
export function undoing(prepared: Tensor, count: number): EntryChange {
  const steps = count > 0 ? prepared.applied!.slice(-count) : [];
  return steps.reduce<EntryChange>(
    (earlier, applied, at) => {
      const { step, from, view } = applied;
      const change = changeOf(applied);
      if (change) {
        const undo = backward(change);
        return (value, index) => earlier(undo(value, index), index);
      }
      if (changesUnits(step))
        throw new PolyadError(`${callOf(step)} cannot be undone; give the data as it was after that step`);
      const behind = view ? behindView(view) : 'shape' in step && behindReshape(from, steps[at + 1]?.from ?? prepared);
      return behind ? (value, index) => earlier(value, behind(index)) : earlier;
    },
    (value) => value,
  );
}
