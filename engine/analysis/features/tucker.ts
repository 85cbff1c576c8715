// Features of a Tucker model. The design of a mode is the other factors times the core.
import type { Kernels } from '../../backend/backend';
import { largestMagnitude, type Matrix, normalisingScale, scaled, zeros } from '../../linalg/matrix';
import { Random } from '../../linalg/random';
import { asFactor } from '../../linalg/slices';
import { timesPowerOfTwo } from '../../model/chain';
import type { TuckerParameters } from '../../model/parameters';
import { designGram, type Tucker, tuckerOf } from '../../model/tucker';
import { drawUniformRows } from '../../sampling/draw-rows';
import { mergeDraws } from '../../sampling/sampler';
import { solveEquations } from '../../solve/least-squares';
import { Memo } from '../../solve/memo';
import { GroupedGaps } from '../../solve/terms/gaps';
import { everyTuckerEquation } from '../../solve/tucker/terms';
import { drawByLeverage, sampledTuckerEquations } from '../../solve/tucker/sampled';
import { weightedTerm } from '../../solve/tucker/weighted';
import { OptionError } from '../../support/errors';
import type { Context } from '../../tensor/source';
import { Tensor } from '../../tensor/tensor';
import type { Weights } from '../../tensor/weights';
import { symmetricRoot } from './features';
import { openObserved } from './projection';
import type { Sampling } from './row-samplers';

function withUnitCore(parameters: TuckerParameters): { model: Tucker; scale: number } {
  const { core, factors } = tuckerOf(parameters);
  const scale = normalisingScale(largestMagnitude(core));
  return { model: { core: core.map((value) => value * scale), factors }, scale };
}

export function whitenTucker(kernels: Kernels, parameters: TuckerParameters, mode: number, raw: Matrix): Matrix {
  const { model, scale } = withUnitCore(parameters);
  return scaled(kernels.multiply(raw, symmetricRoot(kernels, designGram(kernels, model, mode))), 1 / scale);
}

export async function projectTucker(
  context: Context,
  parameters: TuckerParameters,
  mode: number,
  data: Tensor,
  { samples, sampler, seed = 0, weights }: Sampling & { samples?: number; weights?: Weights },
): Promise<Matrix> {
  if (sampler === 'es')
    throw new OptionError(
      'sampler',
      'cannot be es for a Tucker model, whose exact scores are a product and need no sketch',
    );
  const { model, scale } = withUnitCore(parameters);
  const source = await openObserved(context, data, samples === undefined);
  let equations;
  if (weights) {
    const factors = model.factors.with(mode, zeros(data.shape[mode], model.factors[mode].cols));
    const term = await weightedTerm({ ...context, source, weights, memo: new Memo() });
    equations = await term.equations({ ...model, factors }, mode);
  } else if (samples === undefined) {
    const gaps = source.gaps && (await GroupedGaps.of(context, source.gaps, source.shape));
    equations = await everyTuckerEquation(context, source, model, mode, gaps);
  } else {
    const random = new Random(seed, 'rows');
    const draws =
      sampler === 'uniform'
        ? drawUniformRows(data.shape, mode, samples, random)
        : await drawByLeverage(context, model, mode, samples, random);
    equations = sampledTuckerEquations(context, source, model, mode, mergeDraws(draws));
  }
  const solved = await solveEquations(context, equations, asFactor(zeros(data.shape[mode], model.factors[mode].cols)), {
    ridge: 0,
  });
  const exponent = Math.log2(scale) - Math.log2(source.scale);
  return { ...solved, data: solved.data.map((value) => timesPowerOfTwo(value, exponent)) };
}
