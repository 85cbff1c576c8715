// Least squares of a tensor's slices on a design, whole or on sampled rows: the paper's (133) and (134).
import { type Matrix, product } from '../../linalg/matrix';
import { emptySlices } from '../../linalg/slices';
import { shapeOf } from '../../model/chain';
import { mergeDraws } from '../../sampling/sampler';
import { solveEquations } from '../../solve/least-squares';
import { sampledEquations } from '../../solve/terms/equations';
import { exactTerm } from '../../solve/terms/exact';
import { PolyadError } from '../../support/errors';
import type { Context, Source } from '../../tensor/source';
import type { Tensor } from '../../tensor/tensor';
import { asFeatures, type Design } from './design';
import { drawDesignRows, type Sampling } from './row-samplers';

export async function openObserved(context: Context, data: Tensor, whole: boolean): Promise<Source> {
  const source = await data.open(context, whole);
  if (source.gaps?.observed === 0) throw new PolyadError('every entry of the tensor is missing');
  return source;
}

/** One row of coefficients for each index of the design's mode in `data`, whose other modes match the design's. */
export async function solveDesign(
  context: Context,
  design: Design,
  data: Tensor,
  { samples = Infinity, ...sampling }: Sampling & { samples?: number },
): Promise<Matrix> {
  const { mode } = design;
  const whole = product(shapeOf(design.chain)) <= samples;
  const source = await openObserved(context, data, whole);

  const chain = design.chain.with(mode, emptySlices(data.shape[mode], design.chain[mode]));
  const equations = whole
    ? await exactTerm({ ...context, source }).equations(chain, mode)
    : sampledEquations(
        context,
        source,
        chain,
        mode,
        mergeDraws(await drawDesignRows(context, design, sampling, samples)),
      );
  return asFeatures(design, await solveEquations(context, equations, chain[mode], { ridge: 0 }), source.scale);
}
