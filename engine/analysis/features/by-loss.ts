// New slices under a model's own loss and weights.
import type { Matrix } from '../../linalg/matrix';
import type { ChainParameters, ModelRecord } from '../../model/parameters';
import { loadingsUnder } from '../../solve/gcp/loadings';
import type { Context, Source } from '../../tensor/source';
import type { Weights } from '../../tensor/weights';
import { asFeatures, modelDesign } from './design';

/** The raw features along `mode` that fit the source best. It refuses data outside the loss's domain. */
export async function projectByLoss(
  context: Context,
  source: Source,
  { parameters, report }: Pick<ModelRecord, 'parameters' | 'report'>,
  mode: number,
  weights?: Weights,
): Promise<Matrix> {
  const design = modelDesign(context.kernels, parameters as ChainParameters, mode);
  return asFeatures(design, await loadingsUnder(context, source, report, design.chain, mode, weights));
}
