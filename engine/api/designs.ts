// Designs from a model or from its parts, and the projection of new samples through them.
import { ANALYSES } from '../analysis/analyses';
import { finiteValues, requireTensor } from '../analysis/arguments';
import { projectByLoss } from '../analysis/features/by-loss';
import { designOf, modelDesign } from '../analysis/features/design';
import { type FeatureOptions, featureTensor } from '../analysis/features/features';
import { openObserved } from '../analysis/features/projection';
import { readyKernels } from '../backend/select';
import { type Chain, shapeOf } from '../model/chain';
import { chainOf } from '../model/chain-parameters';
import { FAMILIES } from '../model/families';
import { factorMatrix, type Float64Tensor } from '../model/parameters';
import { lossOf } from '../solve/losses';
import { OptionError, PolyadError } from '../support/errors';
import { checksOf } from '../support/option-table';
import { checkOptions, trueOrFalse } from '../support/options';
import { quote } from '../support/text';
import { DenseTensor } from '../tensor/dense';
import { checkShape } from '../tensor/indices';
import { modeNumber } from '../tensor/modes';
import type { Tensor } from '../tensor/tensor';
import { WEIGHT_OPTIONS, type WeightOptions } from '../tensor/weighing/options';
import { DesignMatrix, solveSlices } from './design-matrix';
import { Decomposition } from './decomposition';
import type { Model } from './models';
import { meet } from './prepared';
import { SOLVE_CHECKS, type SolveOptions } from './sampling-options';
import { checkedFactors } from './sketches';
import { weighedAsNew } from './weighted';

/** `weights` are those of the new slices. By default, a weighted model lends its own along its other modes. */
export interface ProjectOptions extends FeatureOptions, SolveOptions, WeightOptions {}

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

/**
 * The Khatri-Rao product of Iₙ × R matrices, which has R columns, or the subchain of Rₙ₋₁ × Iₙ × Rₙ cores, which has a
 * column for each pair of its outer bonds' indices. It has a row for each combination of the Iₙ, and is never formed.
 * The parts must be finite, and neighbouring cores must share a bond.
 *
 * @example
 * ```ts
 * const U = tensor([[1, 2], [3, 4], [5, 6]]);
 * designMatrix([U, U]).rows().shape; // → [9, 2]
 * ```
 */
export function designMatrix(parts: readonly Tensor[]): DesignMatrix;
/**
 * The design of one mode's ALS step: the matrix that turns that mode's raw features into the model's slices. It has a
 * row for each combination of the other modes' indices. A Tucker model is refused.
 *
 * @example
 * ```ts
 * designMatrix(model, 'origin').rowShape; // → [7, 24]
 * ```
 */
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

/**
 * The features of K new slices along a mode, by least squares with the other factors held: K rows, comparable with
 * those of `model.features(mode)`.
 *
 * `data` has the model's modes and labels, in any order, but any K indices in that mode; a single dense slice may leave
 * the mode out. It is first prepared as the model's data was, with that data's means and scales. Missing entries are
 * left out. A model with another loss is solved as it was fitted: by that loss, with its threshold or dispersion, its
 * ridge or shrinkage, and its signs. Neither that nor a weighted solve takes `samples`.
 *
 * @example
 * ```ts
 * const known = await cp(X.select([[0, 1, 2, 3, 4], null, null]), { rank: 3, seed: 1 });
 * (await project(known, 'weekday', X.select([[5, 6], null, null]))).shape; // → [2, 3]
 * ```
 */
export async function project(
  model: Model,
  mode: number | string,
  data: Tensor,
  options: ProjectOptions = {},
): Promise<Float64Tensor> {
  if (!(model instanceof Decomposition)) throw new PolyadError(`project expects a model; got ${quote(model)}`);
  checkOptions('project', options, { whiten: trueOrFalse, ...SOLVE_CHECKS, ...checksOf(WEIGHT_OPTIONS) });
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
  const { loss } = model.report;
  if (loss && options.samples) throw new OptionError('samples', `does not apply to a ${lossOf({ loss }).title} model`);
  const met = await meet(model, data, { signal: options.signal, mode: number });
  const solved = await solveSlices('project', design, met.data, options, async (context, slices, drawn) => {
    const { data: sides, weights } = await weighedAsNew(model, { ...met, data: slices }, number, options);
    if (weights && options.samples) throw new OptionError('samples', 'does not apply to slices with weights');
    return loss
      ? projectByLoss(context, await openObserved(context, sides, true), model.record, number, weights)
      : ANALYSES[kind].project(context, parameters, number, sides, { ...drawn, weights });
  });
  const raw = factorMatrix(solved);
  const modes = { ...solved, modeNames: [model.modeNames[number]] };
  return featureTensor(options.whiten ? ANALYSES[kind].whiten(readyKernels(), parameters, number, raw) : raw, modes, 0);
}
