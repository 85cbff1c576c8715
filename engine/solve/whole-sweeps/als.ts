// Exact CP-ALS in which the backend makes each whole sweep. It takes the steps of `alternate` in ../als.ts.
import type { Chain } from '../../model/chain';
import type { AlsOptions } from '../als';
import { iterate, type Step } from '../driver/iterate';
import { PATIENCE } from '../driver/stopping';
import { Momentum } from '../extrapolation';
import type { Problem } from '../problem';
import type { Outcome, Score } from '../results';
import { exactError } from '../terms/exact';
import type { Stepper } from './stepper';

export async function alternateWhole(problem: Problem, stepper: Stepper, options: AlsOptions): Promise<Outcome<Chain>> {
  const { source, settings } = problem;
  const { shrinkage, extrapolates, handsOver, patience = PATIENCE[extrapolates ? 'fallible' : 'exact'] } = options;
  const [{ measuredSize }, momentum] = [stepper, extrapolates ? new Momentum<Float64Array>() : undefined];
  stepper.setRidge(settings.ridge, shrinkage?.rule);
  let sweeps = 0;
  /** A sweep that was made along with the one before it, since the two share a pass over the data. */
  let ahead: { from: Float64Array; model: Float64Array } | undefined;

  /** The one with the lowest error, which `bestSoFar` may ask for. */
  let offered: { model: Float64Array; error: number } | undefined;
  const arrays: Float64Array[] = [];

  /** Making and collecting an array for each sweep would take about as long as the sweep. */
  function spareArray(count: number, needed: (Float64Array | undefined)[]): Float64Array {
    const isSpare = (array: Float64Array) =>
      array.length === count * measuredSize && !needed.some((model) => model?.buffer === array.buffer);
    return arrays.find(isSpare) ?? arrays[arrays.push(new Float64Array(count * measuredSize)) - 1];
  }

  function offer(score: Score, make: () => Float64Array): void {
    if (offered && score.error > offered.error) return;
    const { model } = (offered = { model: make(), error: score.error });
    problem.offer(score, () => stepper.unpack(model));
  }

  async function step(from: Float64Array, best?: Step<Float64Array>): Promise<Step<Float64Array>> {
    let model = ahead?.from === from ? ahead.model : undefined;
    if (!model) {
      const leap = sweeps > 0 ? momentum?.next(from, best!.model) : undefined;
      const count = momentum || sweeps + 1 === settings.iterations ? 1 : 2;
      const out = (model = spareArray(count, [from, best?.model, leap?.previous, offered?.model]));
      await stepper.take('sweep', { model: leap?.from ?? from, other: leap?.previous, out }, leap?.stride, count);
      ahead = count > 1 ? { from: out, model: out.subarray(measuredSize) } : undefined;
    }
    sweeps++;
    const error = stepper.errorIn(model) ?? (await exactError(problem, stepper.unpack(model)));
    const penalty = shrinkage && shrinkage.rule.penaltyOf(stepper.energiesIn(model)) / (source.energy || 1);
    return { model, error, merit: shrinkage && Math.sqrt(error ** 2 + penalty!) };
  }

  const { chain, fitted, error: known } = await problem.start();
  const error = fitted ? (known ?? (await exactError(problem, chain))) : undefined;
  const merit = fitted && shrinkage ? Math.sqrt(error! ** 2 + shrinkage.penaltyOf(chain)) : undefined;
  const { model, ...outcome } = await iterate<Float64Array>(
    { ...problem, offer },
    { step, patience, handsOver },
    {
      model: stepper.pack(chain),
      score: fitted ? { error: error!, merit } : undefined,
      followsSteps: known !== undefined,
    },
  );
  return { ...outcome, model: stepper.unpack(model), rival: undefined, error: shrinkage && outcome.error };
}
