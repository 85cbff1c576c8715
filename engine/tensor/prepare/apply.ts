// Takes one step, and notes it in the result.
import { range } from '../../linalg/matrix';
import { PolyadError } from '../../support/errors';
import { checkOptions } from '../../support/options';
import { quote } from '../../support/text';
import { type Modes, modesOf } from '../modes';
import { Tensor } from '../tensor';
import { reshaped, viewed, wholeView, withModes } from './arrange';
import { type Change, stridesAmong } from './changes';
import { divisorsAlong } from './constants';
import { changed, type Entrywise, entrywise } from './entrywise';
import { chosenView, modeIn, modesInView, relabelled, spelled } from './labels';
import { type Applied, type Callback, type Mode, plainCopy, type PreparationStep, type View, type Work } from './steps';
import { changesUnits } from './text';
import { meansOver, otherModes, totalled } from './totals';

/** The labels before these steps are those after them, and need not be kept twice. */
const KEEP_LABELS = ['log', 'centre', 'scale', 'transpose'];
const ANYTHING = () => {};

/** What a step does to single entries, once its numbers are known. */
export function changeOf({ step, from, numbers }: Applied): Change | undefined {
  if (step.step === 'log') return { kind: 'log' };
  if ('condition' in step) return { kind: 'mask', condition: step.condition, modes: from };
  if (!('mode' in step)) return undefined;
  const mode = modeIn(from, step.mode);
  return step.step === 'centre'
    ? { kind: 'subtract', strides: stridesAmong(from.shape, otherModes(from, [mode])), numbers: numbers! }
    : { kind: 'divide', strides: stridesAmong(from.shape, [mode]), numbers: numbers! };
}

function byCallback(action: 'mask' | 'map', callback: Callback, { labels }: Modes): Entrywise {
  const readsPlace = callback.length > 1 || callback.length === 0;
  const call = (value: number, index: readonly number[]) =>
    callback(value, (readsPlace && index.map((i, mode) => labels[mode]?.[i] ?? i)) as never, index);
  const zeroModes = !readsPlace ? [] : action === 'mask' ? range(0, labels.length) : undefined;
  const mapped = (value: number, index: readonly number[]) => {
    const result = call(value, index);
    if (typeof result === 'number' || typeof result === 'boolean') return Number(result);
    throw new PolyadError(`map expects a function that returns a number; it returned ${quote(result)}`);
  };
  const apply =
    action === 'map' ? mapped : (value: number, index: readonly number[]) => (call(value, index) ? NaN : value);
  return { action: `${action} with this function`, apply, isMask: action === 'mask', zeroModes };
}

function distinctModes(tensor: Tensor, action: string, given: readonly Mode[]): number[] {
  if (!Array.isArray(given)) throw new PolyadError(`${action} expects a list of modes; got ${quote(given)}`);
  const modes = given.map((mode) => modeIn(tensor, mode, action));
  const isComplete = modes.length === tensor.shape.length;
  if (new Set(modes).size === modes.length && modes.length > 0 && isComplete === (action === 'transpose')) return modes;
  const wanted = action === 'transpose' ? 'every mode once' : 'some of the modes, but not all';
  throw new PolyadError(`${action} expects ${wanted}; got ${quote(given)}`);
}

function viewOf(tensor: Tensor, step: PreparationStep): View | undefined {
  if ('choices' in step) return chosenView(tensor, step.step, step.choices);
  if (step.step === 'transpose') return wholeView(tensor, distinctModes(tensor, 'transpose', step.modes));
  if (step.step !== 'select') return undefined;
  const picks = tensor.shape.map((size, mode) => [step.selection[mode] ?? range(0, size)].flat());
  if (picks.some((list, mode) => !list.every((index) => index >= 0 && index < tensor.shape[mode])))
    throw new PolyadError(`the selection ${quote(step.selection)} is not within the shape`);
  return { picks, order: range(0, picks.length).filter((mode) => typeof step.selection[mode] !== 'number') };
}

/** Fills in the step's numbers, where it does not come with them, and its view. */
function* resultOf(tensor: Tensor, applied: Applied): Work<Tensor> {
  const { step, callback } = applied;
  if ((applied.view = viewOf(tensor, step)))
    return yield* viewed(tensor, applied.view, modesInView(tensor, applied.view, 'choices' in step));
  switch (step.step) {
    case 'withLabels':
      checkOptions(
        'withLabels',
        { ...step, step: undefined },
        { modeNames: ANYTHING, labels: ANYTHING, annotations: ANYTHING },
      );
      return withModes(tensor, relabelled(tensor, step));
    case 'reshape':
      return yield* reshaped(tensor, step.shape);
    case 'sum':
    case 'mean': {
      const kept = otherModes(tensor, distinctModes(tensor, step.step, step.modes));
      return yield* totalled(tensor, kept, modesInView(tensor, wholeView(tensor, kept)), step.step === 'mean');
    }
    case 'centre':
    case 'scale': {
      const mode = modeIn(tensor, step.mode, step.step);
      const action = step.step === 'centre' ? 'centring' : 'scaling';
      applied.step = { ...step, mode: spelled(tensor, mode) };
      // Refused before its means, which could be far more than its entries, are gathered.
      if (step.step === 'centre' && 'absent' in tensor && tensor.absent === 'zero')
        return yield* changed(tensor, { action, apply: () => 0, isMask: false });
      applied.numbers ??= yield* step.step === 'scale'
        ? divisorsAlong(tensor, mode, applied)
        : meansOver(tensor, otherModes(tensor, [mode]));
      return yield* changed(tensor, entrywise(action, changeOf(applied)!));
    }
  }
  const change = changeOf(applied);
  if (change) return yield* changed(tensor, entrywise(change.kind === 'log' ? 'the logarithm' : 'this mask', change));
  if (!('function' in step)) throw new PolyadError(`there is no step of preparation like ${quote(step)}`);
  if (callback) return yield* changed(tensor, byCallback(step.step, callback, tensor));
  throw new PolyadError(
    `the data was prepared by ${step.step}(${step.function}), and a file cannot hold a function; do that to the data yourself, after the steps before it`,
  );
}

export function* applying(
  tensor: Tensor,
  step: PreparationStep,
  known: Pick<Applied, 'numbers' | 'callback' | 'aligns'> = {},
): Work<Tensor> {
  const { shape, modeNames, labels } = modesOf(tensor);
  const from = { shape, modeNames, labels: KEEP_LABELS.includes(step.step) ? shape.map(() => null) : labels };
  const { numbers, callback, aligns } = known;
  const applied: Applied = { step: plainCopy(step), from, numbers, callback, ...(aligns && { aligns }) };
  const result = yield* resultOf(tensor, applied);
  if (changesUnits(step) && result.dtype === 'float32') applied.roundsToSingle = true;
  return result.madeFrom(tensor, applied);
}

Tensor.applying = applying;
