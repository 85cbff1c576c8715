// Gives other data the preparation that a model's data had, and takes results back to the data's own units.
import { range } from '../../linalg/matrix';
import { PolyadError } from '../../support/errors';
import { formatShape } from '../../support/text';
import { DenseTensor } from '../dense';
import { describeModes, type Modes } from '../modes';
import type { Tensor } from '../tensor';
import { alignment, alsoKnownAs, isInOrder, type KnownMode, knownModes, modeOrder } from './align';
import { applying, changeOf } from './apply';
import { behindReshape, behindView, modesKeptByReshape, withModes } from './arrange';
import { backward } from './changes';
import { labelsPerMode, modeIn } from './labels';
import type { Applied, EntryChange, PreparationStep, View, Work } from './steps';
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

/** The modes that a step was taken on, as far as they were recorded. */
function recordedModes(applied: Applied): KnownMode[] {
  const step = numbered(applied);
  const replaced = applied.forgotLabels && step.step === 'withLabels' ? (step.labels as unknown[]) : [];
  return knownModes(applied.from).map((mode, at) => (replaced[at] ? { ...mode, labels: [null] } : mode));
}

/** The modes before each step, and after the last. A mode also goes by what later steps call it and its indices. */
function modesAlong(steps: readonly Applied[], last: Modes): KnownMode[][] {
  const stages = [knownModes(last)];
  for (const applied of steps.toReversed()) {
    const [step, modes] = [numbered(applied), recordedModes(applied)];
    const isChosenFrom = (mode: number) =>
      'choices' in step ? `mode ${mode}` in step.choices : 'selection' in step && step.selection[mode] !== null;
    stages[0].forEach((later, after) => {
      const mode = modeBefore(applied, after);
      if (modes[mode]) modes[mode] = alsoKnownAs(modes[mode], isChosenFrom(mode) ? { ...later, labels: [] } : later);
    });
    stages.unshift(modes);
  }
  return stages;
}

/** The modes after these steps, which also go by what they were called since they were last arranged. */
export function modesAfter(steps: readonly Applied[], last: Modes): KnownMode[] {
  const keepsModes = ({ step }: Applied) => ['withLabels', 'mask', 'map', 'log', 'centre', 'scale'].includes(step.step);
  return steps
    .slice(steps.findLastIndex((applied) => !keepsModes(applied)) + 1)
    .filter(({ step }) => step.step === 'withLabels')
    .map(recordedModes)
    .reduceRight((modes, earlier) => modes.map((mode, at) => alsoKnownAs(mode, earlier[at])), knownModes(last));
}

/** Whether the data had the same step as the model's, though its modes may be in another order. */
function isSameStep(own: Applied, wanted: Applied): boolean {
  if (own.from.shape.length !== wanted.from.shape.length) return keyOf(own) === keyOf(wanted);
  const [step, order] = [numbered(own), modeOrder(knownModes(own.from), knownModes(wanted.from))];
  if ('mode' in step) step.mode = order[step.mode as number];
  if ('modes' in step) step.modes = step.modes.map((mode) => order[mode as number]);
  return JSON.stringify(step) === keyOf(wanted);
}

/** How many of the model's steps the data has behind it, judged by those that change units. */
function stepsBehind(own: readonly Applied[], wanted: readonly Applied[]): number {
  const [had, needed] = [own, wanted].map((steps) => steps.filter(({ step }) => changesUnits(step)));
  if (had.length === 0 || needed.length === 0) return 0;
  const count = wanted.indexOf(needed[had.length - 1]) + 1;
  const masks = wanted.slice(0, count).filter(({ step }) => step.step === 'mask');
  const isAlike =
    had.every((applied, at) => needed[at] && isSameStep(applied, needed[at])) &&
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

/** A single slice, with a mode of length 1 for it. */
function asOneSlice(data: Tensor, mode: number, name: string): Tensor {
  const modes = describeModes(data.shape.toSpliced(mode, 0, 1), {
    modeNames: data.modeNames.toSpliced(mode, 0, name),
    labels: data.labels.toSpliced(mode, 0, null),
  });
  return withModes(data, modes).madeFrom(data);
}

/** By steps, so that any kind of tensor can follow, and a fill can find its way back. */
function* aligned(data: Tensor, { picks, order }: View): Work<Tensor> {
  const selection = picks.map((list) => (isInOrder(list) ? null : list));
  if (selection.some(Boolean)) data = yield* applying(data, { step: 'select', selection }, { aligns: true });
  return isInOrder(order) ? data : yield* applying(data, { step: 'transpose', modes: order }, { aligns: true });
}

const SIDES = ['the model', 'the data'] as const;

/**
 * The data after those of a model's steps that it has not had, and in the model's order of modes and labels. With a
 * `mode`, it holds new slices along that mode of the model, and nothing is chosen among them. Other labels are
 * refused. Another shape is left for the caller to refuse, who knows what would do.
 */
export function* repeating(steps: readonly Applied[], model: Modes, data: Tensor, mode = -1): Work<Tensor> {
  const own = data.applied ?? [];
  const frees = steps.reduceRight((modes, applied) => [modeBefore(applied, modes[0]), ...modes], [mode]);
  const [stages, wanted] = [modesAlong(steps, model), modesAfter(steps, model)];
  const first = stepsBehind(own, steps);
  const done = own.slice(own.findLastIndex(({ step }) => changesUnits(step)) + 1).filter(({ aligns }) => !aligns);
  for (const [at, applied] of [...steps.entries()].slice(first)) {
    const [{ step, from, callback }, free] = [applied, frees[at]];
    if (at === first && free >= 0 && data instanceof DenseTensor && data.shape.length === from.shape.length - 1)
      data = asOneSlice(data, free, from.modeNames[free]);
    const isDone = (other: Applied) => free < other.from.shape.length && keyOf(other, free) === keyOf(applied, free);
    if (!changesUnits(step) && done.some(isDone)) continue;
    const meet = (modes: KnownMode[], stage = at) => alignment(modes, knownModes(data), SIDES, [frees[stage]]);
    // A choice goes by labels itself, and those that it leaves out need not agree.
    const view = meet(
      'choices' in step ? stages[at].map((one) => ({ ...one, labels: [...one.labels, null] })) : stages[at],
    );
    if ('picks' in view) {
      const repeated = numbered(applied, free);
      data = yield* aligned(data, view);
      if ('shape' in repeated && free >= 0) repeated.shape = repeated.shape.with(frees[at + 1], data.shape[free]);
      const known = { numbers: numbersFor(applied, free), callback };
      data = yield* applying(borrowingLabels(data, from, free), repeated, known);
    } else if (changesUnits(step) || step.step === 'mask') {
      throw new PolyadError(
        view.isOfLabels
          ? view.reason
          : `the model's data had the shape ${formatShape(from.shape)} at ${callOf(step)}, but this has ${formatShape(data.shape)}`,
      );
    } else if (view.isOfLabels && !stages.some((later, stage) => stage > at && 'picks' in meet(later, stage))) {
      // Data that does not suit a step of arranging may have been arranged already, but this suits no later one either.
      const last = meet(wanted, steps.length);
      throw new PolyadError('reason' in last && last.isOfLabels ? last.reason : view.reason);
    }
  }
  const isOneSlice = mode >= 0 && data.shape.length === wanted.length - 1;
  const view = alignment(
    isOneSlice ? wanted.toSpliced(mode, 1) : wanted,
    knownModes(data),
    SIDES,
    isOneSlice ? [] : [mode],
  );
  if ('picks' in view) return yield* aligned(data, view);
  if (view.isOfLabels) throw new PolyadError(view.reason);
  // The caller could not refuse sizes that fit by position, though not by name.
  if (data.shape.length === wanted.length && wanted.every(({ size }, at) => at === mode || size === data.shape[at]))
    throw new PolyadError(`the modes of the model are ${namedShape(model)}, but those of the data ${namedShape(data)}`);
  return data;
}

const namedShape = ({ shape, modeNames }: Modes) => shape.map((size, mode) => `${size} ${modeNames[mode]}`).join(' × ');

/** A result of these steps, back in the order that its data had before it was aligned with a model. */
export function* inOwnOrder(result: Tensor, steps: readonly Applied[]): Work<Tensor> {
  const aligning = steps.filter(({ aligns }) => aligns).map(({ step }) => step.step);
  if (aligning.length === 0 || steps.some(({ step }) => step.step === 'reshape')) return result;
  const origins = steps.reduce(
    (modes, { view }) =>
      view?.order.map((at) => ({ ...modes[at], indices: view.picks[at].map((i) => modes[at].indices[i]) })) ?? modes,
    steps[0].from.shape.map((size, mode) => ({ mode, indices: range(0, size) })),
  );
  const sorting = (keys: number[], isWanted: boolean) =>
    range(0, keys.length).sort((a, b) => (isWanted ? keys[a] - keys[b] : 0));
  const isTurnedByModel = steps.some(({ step, aligns }) => step.step === 'transpose' && !aligns);
  return yield* aligned(result, {
    picks: origins.map(({ indices }) => sorting(indices, aligning.includes('select'))),
    order: sorting(
      origins.map(({ mode }) => mode),
      !isTurnedByModel,
    ),
  });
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
