// The weights that belong to data which meets a weighted model.
import { readyKernels } from '../backend/select';
import { weighingOf } from '../io/weights';
import { OptionError } from '../support/errors';
import { Pacer } from '../support/pacer';
import type { Tensor } from '../tensor/tensor';
import { weigh, type Weighing, type Weighting } from '../tensor/weighing';
import type { WeightOptions } from '../tensor/weighing/options';
import { modesOfPart } from '../tensor/weighing/parts';
import type { Model } from './models';
import type { Meeting } from './prepared';

/** @internal The data with gaps where a weight is 0, and the weights unless they are all equal. */
export type Weighed = Pick<Weighing, 'data' | 'weights'>;

type Options = WeightOptions & { signal?: AbortSignal };

const contextFor = ({ signal }: Options) => ({ kernels: readyKernels(), pacer: new Pacer(signal) });

function requireKept({ record, report }: Model): readonly Tensor[] {
  if (record.entryWeights) return record.entryWeights;
  const file = report.weighting?.file;
  throw new OptionError(
    'weights',
    `is required: the model was fitted with weights${file ? ` from ${file}` : ''}, which were too many for its file to keep`,
  );
}

/** Both may have been multiplied by any constant. */
function areAlike(a: Weighting, b: Weighting): boolean {
  const isNear = (end: 'least' | 'most') => !(Math.abs((a[end] / a.mean) * (b.mean / b[end]) - 1) > 1e-6);
  return a.zeros === b.zeros && isNear('least') && isNear('most');
}

/** @internal For the data that a model was fitted to: its own weights, which need be given only if it has not kept them. */
export async function weighedLike(model: Model, { data, relation }: Meeting, options: Options = {}): Promise<Weighed> {
  const own = model.report.weighting;
  const given = await weighingOf(contextFor(options), data, options);
  if (!given) return own ? weigh(contextFor(options), data, requireKept(model)) : { data };
  if (!own) throw new OptionError('weights', 'does not apply, since the model was fitted without any');
  if (relation === 'same' && !areAlike(own, given.weighting))
    throw new OptionError(
      'weights',
      `must be those that the model was fitted with${own.file ? `, from ${own.file}` : ''}; these differ`,
    );
  return given;
}

/** Weights are divided by their mean. Under a ridge their size matters, so new ones are divided by that of the model's. */
function inUnitsOf({ report }: Model, { data, weights, weighting }: Weighing): Weighed {
  if (!report.weighting || !report.loss || !report.componentRidges) return { data, weights };
  const own = weights ?? { scale: 1, slices: data.shape.map(() => null) };
  return { data, weights: { ...own, scale: (own.scale * weighting.mean) / report.weighting.mean } };
}

/**
 * @internal For new slices along a mode: the given weights, or else the model's along its other modes. A weight for a
 * whole slice does not change that slice's own solve.
 */
export async function weighedAsNew(
  model: Model,
  { data, relation }: Meeting,
  mode: number,
  options: Options,
): Promise<Weighed> {
  const given = await weighingOf(contextFor(options), data, options);
  if (given) return inUnitsOf(model, given);
  if (!model.report.weighting) return { data };
  const parts = requireKept(model).filter((part) => modesOfPart(part).some((other) => other !== mode));
  if (relation !== 'same' && parts.some(({ shape }) => shape[mode] > 1))
    throw new OptionError(
      'weights',
      `is required: the model had its own weights for the entries of each index of ${model.modeNames[mode]}, so new ones need theirs`,
    );
  return parts.length > 0 ? weigh(contextFor(options), data, parts) : { data };
}
