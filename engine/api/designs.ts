// Designs from a model or from its parts, and the projection of new samples through them.
import { ANALYSES } from '../analysis/analyses';
import { finiteValues, requireTensor } from '../analysis/arguments';
import { projectCounts } from '../analysis/diagnostics/deviances';
import { designOf, modelDesign } from '../analysis/features/design';
import { type FeatureOptions, featureTensor } from '../analysis/features/features';
import { openObserved } from '../analysis/features/projection';
import { readyKernels } from '../backend/select';
import { type Chain, shapeOf } from '../model/chain';
import { chainOf } from '../model/chain-parameters';
import { FAMILIES } from '../model/families';
import { type CPParameters, factorMatrix, type Float64Tensor } from '../model/parameters';
import { OptionError, PolyadError } from '../support/errors';
import { checkOptions, trueOrFalse } from '../support/options';
import { quote } from '../support/text';
import { DenseTensor } from '../tensor/dense';
import { checkShape } from '../tensor/indices';
import { modeNumber } from '../tensor/modes';
import type { Tensor } from '../tensor/tensor';
import { DesignMatrix, solveSlices } from './design-matrix';
import { Decomposition, type Model } from './models';
import { preparedFor } from './prepared';
import { SOLVE_CHECKS, type SolveOptions } from './sampling-options';
import { checkedFactors } from './sketches';

export interface ProjectOptions extends FeatureOptions, SolveOptions {}

function checkedCores(parts: readonly Tensor[]): Chain {
  const cores = chainOf({
    cores: Array.from(
      parts,
      (core, n) => new DenseTensor(finiteValues('designMatrix', `core ${n}`, core, 3), core, 'float64'),
    ),
  });
  const broken = cores.findIndex((core, n) => n > 0 && core.left !== cores[n - 1].right);
  if (broken < 0) return cores;
  throw new PolyadError(
    `designMatrix expects neighbouring cores to share a bond; core ${broken - 1} ends in ${cores[broken - 1].right} and core ${broken} starts with ${cores[broken].left}`,
  );
}

function designOfModel(model: Decomposition, mode: number | string): DesignMatrix {
  const { parameters } = model.record;
  if ('core' in parameters)
    throw new PolyadError('designMatrix takes CP, ring and train models; for a Tucker model, use project');
  return new DesignMatrix(modelDesign(readyKernels(), parameters, modeNumber(model, mode)));
}

/** The Khatri-Rao product of Iₙ × R matrices, or the subchain of Rₙ₋₁ × Iₙ × Rₙ cores. */
export function designMatrix(parts: readonly Tensor[]): DesignMatrix;
/** The matrix that turns the raw features of a mode into the model's slices: the design of that mode's ALS step. */
export function designMatrix(model: Model, mode: number | string): DesignMatrix;
export function designMatrix(source: Model | readonly Tensor[], mode?: number | string): DesignMatrix {
  if (source instanceof Decomposition) return designOfModel(source, mode!);
  if (!Array.isArray(source) || source.length === 0 || mode !== undefined) {
    throw new PolyadError(
      `designMatrix expects a model and a mode, or only a list of factors or cores; got ${quote(source)}`,
    );
  }
  const cores = source[0]?.shape?.length === 3 ? checkedCores(source) : checkedFactors('designMatrix', source);
  checkShape('designMatrix', shapeOf(cores));
  return new DesignMatrix(designOf(readyKernels(), cores, cores.length));
}

/** The features that a fitted model gives new slices along `mode`, comparable with `model.features(mode)`. The slices are first prepared as the model's data was, with its means and scales. */
export async function project(
  model: Model,
  mode: number | string,
  data: Tensor,
  options: ProjectOptions = {},
): Promise<Float64Tensor> {
  if (!(model instanceof Decomposition)) throw new PolyadError(`project expects a model; got ${quote(model)}`);
  checkOptions('project', options, { whiten: trueOrFalse, ...SOLVE_CHECKS });
  const {
    kind,
    shape,
    record: { parameters },
  } = model;
  const number = modeNumber(model, mode);
  const design = {
    rowShape: shape.toSpliced(number, 1),
    columnCount: FAMILIES[kind].unknowns(model.report.rank, shape)[number],
    mode: number,
  };
  requireTensor('project', 'the data', data);
  if (model.report.loss && options.samples) throw new OptionError('samples', 'does not apply to a Poisson model');
  const prepared = await preparedFor(model, data, options.signal, number);
  const solved = await solveSlices('project', design, prepared, options, async (context, sides, drawn) =>
    model.report.loss
      ? projectCounts(context, await openObserved(context, sides, true), parameters as CPParameters, number)
      : ANALYSES[kind].project(context, parameters, number, sides, drawn),
  );
  const raw = factorMatrix(solved);
  const modes = { ...solved, modeNames: [model.modeNames[number]] };
  return featureTensor(options.whiten ? ANALYSES[kind].whiten(readyKernels(), parameters, number, raw) : raw, modes, 0);
}
