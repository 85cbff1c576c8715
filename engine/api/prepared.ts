// Where a model meets data, or another model. All of it goes by names and labels, through `alignment`.
import { range } from '../linalg/matrix';
import type { ModelRecord, Parameters } from '../model/parameters';
import { modesOfParts, rearranged } from '../model/rearrange';
import { OptionError, PolyadError } from '../support/errors';
import { Pacer } from '../support/pacer';
import { formatShape } from '../support/text';
import { modesInView } from '../tensor/prepare/labels';
import { alignment, type KnownMode, knownModes, picksOf, placesOfLabels } from '../tensor/prepare/align';
import { modesAfter, repeating } from '../tensor/prepare/repeat';
import { finished, paced } from '../tensor/prepare/steps';
import type { Tensor } from '../tensor/tensor';
import type { Model } from './models';

/** @internal The data as the model saw its own, and in its order. With a `mode`, it holds new slices along that. */
export function preparedFor(model: Model, data: Tensor, signal?: AbortSignal, mode?: number): Promise<Tensor> {
  return paced(repeating(model.record.applied ?? [], model, data, mode), new Pacer(signal));
}

/** @internal */
export function preparedNowFor(model: Model, data: Tensor): Tensor {
  return finished(repeating(model.record.applied ?? [], model, data));
}

const modesOfRecord = ({ applied = [], modes }: ModelRecord) => modesAfter(applied, modes);

const LINKED = 'a ring or a train cannot change its order of modes';

/** @internal The second model in the order of the first, whose mode `skipped` need not agree. It is for comparing. */
export function recordLike(first: ModelRecord, second: ModelRecord, caller: string, skipped = -1): ModelRecord {
  const view = alignment(modesOfRecord(first), modesOfRecord(second), ['the first', 'the second'], [skipped]);
  if ('reason' in view) {
    const shapes = [first, second].map(({ modes }) => formatShape(modes.shape)).join(' and ');
    throw new PolyadError(
      view.isOfLabels
        ? `${caller} expects models of the same labels, but ${view.reason}`
        : `${caller} expects models of one shape; got ${shapes}`,
    );
  }
  const parameters = rearranged(second.parameters, view);
  if (!parameters) {
    const orders = [first, second].map(({ modes }) => modes.modeNames.join(', ')).join('; and ');
    throw new PolyadError(`${caller} expects one order of modes, since ${LINKED}; got ${orders}`);
  }
  const modes = modesInView(second.modes, view);
  const rank = 'core' in parameters ? [...parameters.core.shape] : second.report.rank;
  return { parameters, modes, history: second.history, report: { ...second.report, shape: [...modes.shape], rank } };
}

/** A mode that will be fitted needs only a start: an index takes the row of its label, or else any. */
function startingRows(wanted: KnownMode, given: KnownMode): number[] {
  const [ours, theirs] = [wanted.labels[0], given.labels[0]];
  const places = picksOf(wanted, given) ?? (ours && theirs && placesOfLabels(ours, theirs));
  return range(0, wanted.size).map((index) => (places && places[index] >= 0 ? places[index] : index % given.size));
}

/**
 * @internal The model given as `init`, in the order of the data. Fixed modes must have the same labels, and the others
 * may then have any length. What is no model of this many modes is left for the solver to refuse.
 */
export function startFor(data: Tensor, init: Parameters, fixedModes: readonly number[] = []): Parameters {
  const modes = modesOfParts(init);
  if (modes?.shape.length !== data.shape.length) return init;
  const [wanted, given] = [knownModes(data), modesAfter((init as Partial<Model>).record?.applied ?? [], modes)];
  const free = range(0, wanted.length).filter((mode) => !fixedModes.includes(mode));
  const view = alignment(wanted, given, ['the data', 'the model'], free);
  if ('reason' in view) throw new OptionError('init', `must suit the data in the fixed modes, but ${view.reason}`);
  if (fixedModes.length === 0 && view.order.some((at, mode) => given[at].size !== wanted[mode].size)) return init;
  const picks = view.picks.map((own, at) => {
    const mode = view.order.indexOf(at);
    return free.includes(mode) ? startingRows(wanted[mode], given[at]) : own;
  });
  const start = rearranged(init, { ...view, picks });
  if (start) return start;
  throw new OptionError(
    'init',
    `has the modes ${modes.modeNames.join(', ')}, and ${LINKED}; transpose the data to that`,
  );
}
