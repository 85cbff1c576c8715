// New slices under a model's own loss and weights.
import type { Matrix } from '../../linalg/matrix';
import type { ChainParameters, ModelRecord } from '../../model/parameters';
import type { Report } from '../../model/report';
import { loadingsUnder } from '../../solve/gcp/loadings';
import type { Context, Source } from '../../tensor/source';
import type { Weights } from '../../tensor/weights';
import { asFeatures, modelDesign } from './design';

/** The raw features along `mode` that fit the source best. Without a report, that is by plain least squares. */
export async function projectByLoss(
  context: Context,
  source: Source,
  { parameters, report }: Pick<ModelRecord, 'parameters'> & { report?: Report },
  mode: number,
  weights?: Weights,
): Promise<Matrix> {
  const design = modelDesign(context.kernels, parameters as ChainParameters, mode);
  return asFeatures(design, await loadingsUnder(context, source, report ?? {}, design.chain, mode, weights));
}
