// Cross-validation: a fit without some of the entries, judged on those.
import { readyKernels } from '../backend/select';
import { algebraOf } from '../model/families';
import { modelAt } from '../model/listed-error';
import type { ModelRecord } from '../model/parameters';
import type { ModelKind } from '../model/structure';
import { OptionError } from '../support/errors';
import { formatCount } from '../support/text';
import { accessOf } from '../tensor/access';
import type { DenseTensor } from '../tensor/dense';
import type { Tensor } from '../tensor/tensor';
import { hiddenError, observedCount, withhold } from '../tensor/withhold';
import type { FitOptions } from './options';
import type { FitRequest } from './plan/request';
import { hiddenDeviance } from './poisson/counts';
import type { SharedSource } from './shared-source';
import { methodNamed } from './solvers';

/** More hidden entries would cost memory, and tell nothing more. */
const MOST_HIDDEN = 2 ** 22;

type Fit = (kind: ModelKind, tensor: Tensor, options: FitOptions) => Promise<ModelRecord>;

export function requireHoldable({ tensor, options: { holdout, targetError, init } }: FitRequest): void {
  if (!holdout) return;
  if (accessOf(tensor).isComputed || (tensor.onDisk && !tensor.onDisk.mayBeLoaded && !tensor.onDisk.isSmall))
    throw new OptionError('holdout', 'needs a dense or sparse tensor that fits in memory');
  if (targetError) throw new OptionError('holdout', 'needs a rank in place of the target error');
  if (typeof init === 'object')
    throw new OptionError('holdout', 'cannot judge a starting model, which has seen the entries');
}

export async function holdoutErrorOf(
  fit: Fit,
  kind: ModelKind,
  tensor: Tensor,
  options: FitOptions,
  shared: SharedSource,
): Promise<number> {
  const context = { kernels: readyKernels(), pacer: shared.pacerFor(options.signal) };
  const held = (tensor.onDisk ? await tensor.onDisk.load(context) : tensor) as DenseTensor;
  const source = await held.open(context);
  const observed = observedCount(source);
  const count = Math.min(MOST_HIDDEN, Math.round(options.holdout! * observed));
  if (count < 1)
    throw new OptionError('holdout', `hides none of the ${formatCount(observed)} observed entries; raise it`);
  const { rest, hidden } = await withhold(context, held, source, count);
  const ifAble = <Name>(name: Name) =>
    methodNamed(kind, name)?.takes.includes('missing') === false ? undefined : name;
  const settings = {
    ...options,
    holdout: undefined,
    queue: undefined,
    method: ifAble(options.method),
    init: ifAble(options.init),
  };
  const record = await fit(kind, rest, settings);
  const predicted = await modelAt(context, algebraOf(record), hidden.indices);
  return record.report.loss ? hiddenDeviance(hidden.values, predicted) : hiddenError(hidden, predicted);
}
