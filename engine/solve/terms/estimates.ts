// How a sampled run measures its error: between sweeps, and at the end.
import { dot, product } from '../../linalg/matrix';
import { Random } from '../../linalg/random';
import { entriesOf, innerProduct } from '../../model/chain';
import { algebraFor } from '../../model/families';
import type { Numbers } from '../../model/families/family';
import { relativeError } from '../../model/unfolded';
import type { Source } from '../../tensor/source';
import type { Task } from '../task';
import { EntrySample, leverageGuide } from './entry-sample';
import { exactError } from './exact';
import { residualGuide } from './residual-search';
import { SampledError } from './sampled-error';
import type { Term } from './term';

/** Up to these sizes, the exact error costs no more than an estimate. */
const EXACT_UP_TO = { stored: 2 ** 18, listed: 2 ** 15 };
/** The sample's noise shrinks only with the error, not with its square, and swamps an error below this. */
const SMALLEST_ESTIMATE = 0.2;
const DRAWS = { ofNonzeros: 2 ** 14, forWorstEntries: 2 ** 11, final: 2 ** 15 };

type Measure = Pick<Term, 'value' | 'isEstimate'>;

/** From a fresh sample, since the one that chose the model flatters it. */
export async function estimatedError(task: Task, model: Numbers): Promise<number> {
  const [{ source }, algebra, random] = [task, algebraFor(model), new Random(task.settings.seed, 'final error')];
  const guides = [leverageGuide(task, model)];
  if (source.calls)
    guides.push(
      await residualGuide(task, algebra, await EntrySample.draw(task, source, [], DRAWS.forWorstEntries, random)),
    );
  const sample = await EntrySample.draw(task, source, guides, DRAWS.final, random);
  return sample.relativeError(algebra.entries(task.kernels, sample.indices));
}

export function isQuickToMeasure({ shape, storage }: Source): boolean {
  return storage !== undefined && product(shape) <= EXACT_UP_TO.stored;
}

/** In ‖X‖² − 2⟨X, model⟩ + ‖model‖², only the middle term needs a sample, and it has terms only at the nonzeros. */
function errorAtNonzeros(task: Task, random: Random): Measure {
  const { kernels, source } = task;
  const energy = source.energy!;
  const indices = source.drawByEnergy!(DRAWS.ofNonzeros, random);
  let weights: Float64Array | undefined;
  return {
    isEstimate: true,
    async value(chain) {
      weights ??= (await source.entries(indices)).map((value) => (value ? energy / (DRAWS.ofNonzeros * value) : 0));
      const residual =
        energy - 2 * dot(weights, entriesOf(kernels, chain, indices)) + innerProduct(kernels, chain, chain);
      const isResolved = residual > SMALLEST_ESTIMATE ** 2 * energy;
      return { error: isResolved ? relativeError(residual, energy) : await exactError(task, chain) };
    },
  };
}

/** The cheapest measure that can be trusted with this source. */
export function cheapestError(task: Task): Measure {
  const { source } = task;
  const { listed, gaps } = source;
  const random = new Random(task.settings.seed, 'held out');
  const isExact = listed
    ? listed.entries.values.length <= EXACT_UP_TO.listed || gaps || !source.energy
    : isQuickToMeasure(source);
  if (isExact) return { value: async (chain) => ({ error: await exactError(task, chain) }) };
  if (listed) return errorAtNonzeros(task, random);
  const sampled = new SampledError(task, source, random);
  return { isEstimate: true, value: async (chain, best) => ({ error: await sampled.check(chain, best) }) };
}
