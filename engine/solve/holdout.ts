// Cross-validation: a fit without some of the entries, judged on those by its own loss.
import { readyKernels } from '../backend/select';
import { algebraOf } from '../model/families';
import { modelAt } from '../model/listed-error';
import type { ModelRecord } from '../model/parameters';
import type { Report } from '../model/report';
import type { ModelKind } from '../model/structure';
import { OptionError } from '../support/errors';
import { accessOf } from '../tensor/access';
import { holdOut } from '../tensor/hold-out';
import type { Tensor } from '../tensor/tensor';
import { weightsAt } from '../tensor/weights';
import { lossOf } from './losses';
import { hiddenObjective } from './losses/measure';
import type { FitOptions } from './options';
import type { FitRequest } from './plan/request';
import type { SharedSource } from './shared-source';
import { methodNamed } from './solvers';

type Fit = (kind: ModelKind, tensor: Tensor, options: FitOptions, shared: SharedSource) => Promise<ModelRecord>;

export function requireHoldable({ tensor, options: { holdout, targetError, init } }: FitRequest): void {
  if (!holdout) return;
  if (accessOf(tensor).isComputed) throw new OptionError('holdout', 'needs a dense or sparse tensor, or one on disk');
  if (targetError) throw new OptionError('holdout', 'needs a rank in place of the target error');
  if (typeof init === 'object')
    throw new OptionError('holdout', 'cannot judge a starting model, which has seen the entries');
}

/** What the holdout adds to a report. */
export async function holdoutOf(
  fit: Fit,
  kind: ModelKind,
  tensor: Tensor,
  options: FitOptions,
  shared: SharedSource,
): Promise<Pick<Report, 'holdoutError' | 'averagePrecision' | 'warnings'>> {
  const context = { kernels: readyKernels(), pacer: shared.pacerFor(options.signal) };
  const { onDisk } = tensor;
  async function hide() {
    const data = onDisk?.mayBeLoaded || onDisk?.isSmall ? await onDisk!.load(context) : tensor;
    return { ...(await holdOut(context, data, options.holdout!)), opened: shared.another() };
  }
  const { rest, hidden, counts, opened } = await shared.memo.of(tensor, 'holdout', hide, options.holdout);
  const ifAble = <Name>(name: Name) => {
    const takes = methodNamed(kind, name)?.takes;
    return !takes || takes.includes(rest.onDisk ? 'missingOnDisk' : 'missing') ? name : undefined;
  };
  const own = { holdout: undefined, queue: undefined, method: ifAble(options.method), init: ifAble(options.init) };
  const record = await fit(kind, rest, { ...options, ...own }, opened);

  const [loss, given] = [lossOf(record.report), options.weighing?.weights];
  const weights = given ? weightsAt(given, hidden.indices).map((weight, j) => weight * (counts?.[j] ?? 1)) : counts;
  const predicted = await modelAt(context, algebraOf(record), hidden.indices);
  const holdoutError = await hiddenObjective(loss, hidden.values, predicted, weights);
  if (!loss.ranking) return { holdoutError, warnings: [] };
  const { name, title, of } = loss.ranking;
  const score = of(hidden.values, predicted, weights);
  return Number.isNaN(score)
    ? { holdoutError, warnings: [`the hidden entries are all 0, so they have no ${title}; hide a larger share`] }
    : { holdoutError, [name]: score, warnings: [] };
}
