// A first model that suits the loss.
import { columnSums, type Matrix, product, scaled, sum } from '../../linalg/matrix';
import { type Chain, innerProduct } from '../../model/chain';
import { OptionError } from '../../support/errors';
import type { Loss } from '../losses/loss';
import type { Start } from '../problem';
import type { Task } from '../task';
import type { LossTask, Objective } from './objective';
import type { Fitted } from './sweeps';

/** No loading of a start is below this share of its column's mean. A mean of 0 could hardly grow. */
const FLOOR = 1e-6;

/** In place. */
export function raisedToFloor<Factor extends Matrix>(factor: Factor, share: number): Factor {
  const { rows, cols, data } = factor;
  const floors = columnSums(factor).map((total) => (share * (total || 1e-100)) / rows);
  for (let at = 0; at < data.length; at += cols)
    for (let r = 0; r < cols; r++) data[at + r] = Math.max(data[at + r], floors[r]);
  return factor;
}

/** For a loss whose factors must not be negative. */
export function positiveStart(chain: Chain, freeModes: readonly number[], { title }: Loss): Chain {
  if (chain.some(({ data }, mode) => !freeModes.includes(mode) && data.some((value) => value < 0)))
    throw new OptionError('fixedModes', `must have no negative loadings under the ${title} loss`);
  return chain.map((factor, mode) =>
    freeModes.includes(mode) ? raisedToFloor({ ...factor, data: factor.data.map(Math.abs) }, FLOOR) : factor,
  );
}

/** Of the data's size. So small a model leaves the first step's weights to the data. */
const FAINT = 1e-3;
/** Under a link the model has no unit, and a start of this root mean square saves steps. */
const LINKED_SIZE = 0.5;

type StartTask = LossTask & Pick<Task, 'constraints'>;

/** Where one outcome is rare, random loadings would take long to agree on a sign. So the first component is the null model. */
function withLevel({ source, settings, constraints }: StartTask, chain: Chain, level: number): Chain {
  const signed = constraints.findIndex((own) => level > 0 || !own.some(({ isNonnegative }) => isNonnegative));
  if (Math.abs(level) < source.scale || signed < 0 || settings.freeModes.length < chain.length) return chain;
  return chain.map((factor, mode) => ({
    ...factor,
    data: factor.data.map((value, at) => (at % factor.cols > 0 ? value : mode === signed ? level : 1)),
  }));
}

export async function startFrom(task: StartTask, objective: Objective, start: Start): Promise<Fitted> {
  const [{ kernels, settings, source }, { loss, baseline }] = [task, objective];
  const chain = loss.isNonnegative ? positiveStart(start.chain, settings.freeModes, loss) : start.chain;
  if (start.fitted) {
    const value = await objective.settled(chain);
    if (value.misfit <= baseline.misfit) return { chain, parameter: value.next, competes: true };
  }
  // Any other start may be off by any factor.
  const total = () => sum(chain.map(columnSums).reduce((all, own) => all.map((value, r) => value * own[r])));
  const norm = loss.link
    ? LINKED_SIZE * source.scale * Math.sqrt(product(source.shape))
    : FAINT * Math.sqrt(baseline.energy);
  const factor = loss.isNonnegative
    ? (baseline.level * product(source.shape)) / total()
    : norm / Math.sqrt(innerProduct(kernels, chain, chain));
  const [mode] = settings.freeModes;
  const sized = chain.with(mode, scaled(chain[mode], Number.isFinite(factor) ? factor : 1));
  return { chain: loss.link ? withLevel(task, sized, baseline.level) : sized, parameter: baseline.next };
}
