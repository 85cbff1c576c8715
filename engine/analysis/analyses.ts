// What diagnostics and features do differently for each kind of model.
import type { Kernels } from '../backend/backend';
import { readyKernels } from '../backend/select';
import type { Matrix } from '../linalg/matrix';
import type { ChainParameters, CPParameters, Parameters, TuckerParameters } from '../model/parameters';
import type { ModelKind } from '../model/structure';
import type { Context, Source } from '../tensor/source';
import { withGapsKnown } from '../tensor/stream';
import type { Tensor } from '../tensor/tensor';
import type { Weights } from '../tensor/weights';
import { cpAgreement, ringAgreement, tuckerAgreement } from './diagnostics/agreement';
import { coreConsistencyOf } from './diagnostics/core-consistency';
import { type Degeneracy, degeneracyOf } from './diagnostics/factor-match';
import { projectByLoss } from './features/by-loss';
import { modelDesign } from './features/design';
import { whitened } from './features/features';
import { openObserved, solveDesign } from './features/projection';
import type { Sampling } from './features/row-samplers';
import { projectTucker, whitenTucker } from './features/tucker';

type ProjectOptions = Sampling & { samples?: number; weights?: Weights };

export interface Analysis {
  /** How far two models of one rank agree, from 0 to 1. Those of different slices of `splitMode` are compared in the other modes. */
  agreement(kernels: Kernels, a: Parameters, b: Parameters, splitMode?: number): number;
  /** Null stands for what has no meaning for this kind of model, or needs the data. */
  components(
    context: Context,
    model: Parameters,
    source?: Source,
  ): Promise<{ coreConsistency: number | null; degeneracy: Degeneracy | null }>;
  /** Raw features of a mode, changed so that their distances are those between the reconstructed slices. */
  whiten(kernels: Kernels, model: Parameters, mode: number, raw: Matrix): Matrix;
  /** The raw features that fit new slices along a mode best, by least squares. With `weights`, it takes no samples. */
  project(context: Context, model: Parameters, mode: number, data: Tensor, options: ProjectOptions): Promise<Matrix>;
}

const noComponents: Analysis['components'] = async () => ({ coreConsistency: null, degeneracy: null });

const ofChains = {
  whiten: (kernels: Kernels, model: ChainParameters, mode: number, raw: Matrix) =>
    whitened(kernels, modelDesign(kernels, model, mode), raw),
  async project(context: Context, parameters: ChainParameters, mode: number, data: Tensor, options: ProjectOptions) {
    const { weights, ...sampling } = options;
    if (weights) return projectByLoss(context, await openObserved(context, data, true), { parameters }, mode, weights);
    const design = modelDesign(readyKernels(), parameters, mode);
    return withGapsKnown(data, context, () => solveDesign(context, design, data, sampling));
  },
};

const ofRings: Analysis = { ...ofChains, agreement: ringAgreement, components: noComponents };

const ofCP: Analysis = {
  ...ofChains,
  agreement: cpAgreement,
  components: async (context, model: CPParameters, source) => ({
    coreConsistency: source ? await coreConsistencyOf(context, source, model) : null,
    degeneracy: degeneracyOf(context.kernels, model),
  }),
};

const ofTucker: Analysis = {
  agreement: tuckerAgreement,
  components: noComponents,
  whiten: whitenTucker,
  project: (context, model: TuckerParameters, mode, data, sampling) =>
    withGapsKnown(data, context, () => projectTucker(context, model, mode, data, sampling)),
};

export const ANALYSES: Record<ModelKind, Analysis> = { cp: ofCP, tr: ofRings, tt: ofRings, tucker: ofTucker };
