// Where a model meets data, or another model. All of it goes by names and labels, through `alignment`.
import { readyKernels } from '../backend/select';
import { recordedName } from '../io/load';
import { findMask, loadLike, readerOptionsOf, unlessRefused } from '../io/load-like';
import { type LoadOptions, theOption } from '../io/options';
import { range } from '../linalg/matrix';
import type { ModelRecord, Parameters } from '../model/parameters';
import { modesOfParts, rearranged } from '../model/rearrange';
import { OptionError, PolyadError } from '../support/errors';
import { Pacer } from '../support/pacer';
import { formatShape } from '../support/text';
import { accessOf } from '../tensor/access';
import { type Fingerprint, fingerprinting, fingerprintingSample, isSameData } from '../tensor/prepare/fingerprint';
import { modesInView } from '../tensor/prepare/labels';
import { alignment, type KnownMode, knownModes, picksOf, placesOfLabels } from '../tensor/prepare/align';
import { modesAfter, repeating } from '../tensor/prepare/repeat';
import { finished, paced, type Work } from '../tensor/prepare/steps';
import { NeedsDense } from '../tensor/prepare/visit';
import type { Context } from '../tensor/source';
import { totalsOf } from '../tensor/stream';
import type { Tensor } from '../tensor/tensor';
import type { Model } from './models';

/**
 * @internal What some data is to a model. `new` samples are given along a mode, as for `project`. `changed` data comes
 * from a file with the name of the model's own. It is `unknown` where either side has no fingerprint, or where
 * the model's covers only a sample, and that agrees.
 */
export type Relation = 'same' | 'new' | 'changed' | 'other' | 'unknown';

/** @internal */
export interface Meeting {
  /** As the model saw its own, and in its order. */
  data: Tensor;
  relation: Relation;
  /** For changed or other data, a sentence that says so. */
  warning?: string;
}

/** For data that is known not to be the model's. `file` is its name, if it has one. */
function unlikeData({ report }: Model, file?: string): Required<Omit<Meeting, 'data'>> {
  const own = report.reading?.file;
  if (own !== undefined && file === own)
    return {
      relation: 'changed',
      warning: `${own} does not give the values that the model was fitted to: it has changed, it is another file of that name, or it was read or prepared otherwise`,
    };
  const fitted = `the data that the model was fitted to${own === undefined ? '' : `, which came from ${own}`}`;
  return { relation: 'other', warning: `${file ?? 'this'} is not ${fitted}: the values differ` };
}

/** A table that was made dense for the fit is made so again. */
function* preparing(model: Model, given: Tensor, mode?: number): Work<Tensor> {
  const { applied = [], report } = model.record;
  try {
    return yield* repeating(applied, model, given, mode);
  } catch (error) {
    if (!(error instanceof NeedsDense) || given.kind !== 'sparse' || report.listed) throw error;
    return yield* repeating(applied, model, given.toDense(), mode);
  }
}

const hasShapeOf = (model: Model, data: Tensor) => formatShape(data.shape) === formatShape(model.shape);

/** The data's fingerprint, to set beside the model's. Undefined where that would take a pass, or would tell nothing. */
function* counterpart(context: Context, model: Model, data: Tensor): Work<Fingerprint | undefined> {
  const own = model.record.fingerprint;
  if (!own || !hasShapeOf(model, data) || accessOf(data).isComputed) return undefined;
  return yield* own.isSampled ? fingerprintingSample(context, data) : fingerprinting(context, data);
}

const needsPass = (model: Model, data: Tensor) => model.record.fingerprint && data.onDisk && hasShapeOf(model, data);

function verdict(model: Model, data: Tensor, found: Fingerprint | undefined, mode?: number): Meeting {
  const agrees = found && isSameData(model.record.fingerprint!, found);
  if (agrees) return { data, relation: found.isSampled ? 'unknown' : 'same' };
  if (mode !== undefined) return { data, relation: 'new' };
  if (!found && hasShapeOf(model, data)) return { data, relation: 'unknown' };
  return { data, ...unlikeData(model, data.reading?.file) };
}

/**
 * @internal Repeats the model's preparation, aligns by label, and says what the data is to the model. With a `mode`,
 * the data holds new slices along that. Other labels are refused; another shape is left for the caller to refuse.
 */
export async function meet(
  model: Model,
  given: Tensor,
  { signal, mode }: { signal?: AbortSignal; mode?: number } = {},
): Promise<Meeting> {
  const context = { kernels: readyKernels(), pacer: new Pacer(signal) };
  const data = await paced(preparing(model, given, mode), context.pacer);
  const take = () => paced(counterpart(context, model, data), context.pacer);
  const found = await take();
  if (found || !needsPass(model, data) || mode !== undefined) return verdict(model, data, found, mode);
  // The ledger keeps what this pass finds, so the work that follows need not make its own.
  const stream = data.onDisk!.stream(context);
  stream.ledger.totals = await totalsOf(context, stream);
  return verdict(model, data, await take());
}

/** A view cannot be cancelled, so it reads no more entries than this of a tensor on disk. */
const MOST_READ_AT_ONCE = 2 ** 24;

/** @internal `meet`, for views. A large tensor on disk is `unknown`, unless it has been read through. */
export function meetNow(model: Model, given: Tensor): Meeting {
  const data = finished(preparing(model, given));
  const take = (entries: Tensor) =>
    finished(counterpart({ kernels: readyKernels(), pacer: new Pacer() }, model, entries));
  const mayBeRead = needsPass(model, data) && data.size <= MOST_READ_AT_ONCE;
  return verdict(model, data, take(data) ?? (mayBeRead ? take(data.toDense()) : undefined));
}

/** @internal These win over what the model records. */
export interface ModelDataOptions extends LoadOptions {
  /** Where to look for the recorded mask's file, besides the data's own folder. */
  maskFolders?: readonly string[];
}

/** @internal What the model records of how its data was read, but for a mask. `meet` repeats its preparation. */
export const readingOptionsOf = ({ report }: Model): LoadOptions => readerOptionsOf(report.reading);

/**
 * @internal A file, read as the model's data was, and not yet prepared. The recorded mask belongs to the model's own
 * data: it is applied to a file of that name, and to a copy under another.
 */
export async function loadFor(model: Model, path: string, options: ModelDataOptions = {}): Promise<Tensor> {
  const [{ maskFolders = [], ...given }, { reading }] = [options, model.report];
  const { mask: name, maskVariable } = (reading?.options ?? {}) as LoadOptions;
  if (name === undefined || given.mask !== undefined) return loadLike(reading, path, given);
  const isOwn = async (data?: Tensor) =>
    data && (await meet(model, data, { signal: given.signal }).catch(unlessRefused))?.relation === 'same';
  const mask = await findMask(reading, path, maskFolders);
  if (mask !== undefined) {
    const masking = loadLike(reading, path, { ...given, mask, maskVariable: given.maskVariable ?? maskVariable });
    if (recordedName(path) === reading!.file || (await isOwn(await masking.catch(unlessRefused)))) return masking;
  }
  const tensor = await loadLike(reading, path, given);
  // The gaps may have been written into the file since.
  if (await isOwn(tensor)) return tensor;
  const why = mask === undefined ? 'was not found beside this data' : 'belongs to that data';
  const which = name === 'a tensor' ? 'a mask that was no file' : `the mask ${name}, which ${why}`;
  tensor.warnings.push(
    `the model's data was read with ${which}; no mask was applied, and ${theOption('mask')} gives one`,
  );
  return tensor;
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
