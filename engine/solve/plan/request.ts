// What the caller asks for, checked as far as it can be without reading the data.
import { randomInt } from 'node:crypto';
import { range } from '../../linalg/matrix';
import type { SliceShape } from '../../linalg/slices';
import { FAMILIES } from '../../model/families';
import type { Rank } from '../../model/families/family';
import type { Parameters } from '../../model/parameters';
import { type ModelKind, sliceShapesFor } from '../../model/structure';
import { OptionError, PolyadError } from '../../support/errors';
import { requireEnoughRows } from '../../support/options';
import { quote } from '../../support/text';
import type { Gaps } from '../../tensor/source';
import { Tensor } from '../../tensor/tensor';
import { isSeparable, type Weights } from '../../tensor/weights';
import { constraintAmountsOf } from '../constraints';
import { FEWEST_COMPARED_SWEEPS } from '../driver/stopping';
import { checkFitOptions, type FitOptions } from '../options';
import { type SliceScales, sliceScalesOf } from '../rescaled';
import type { MethodInfo } from '../solver';
import { methodNamed } from '../solvers';
import type { Settings } from '../task';
import { THRESHOLDS } from './thresholds';

export const DEFAULT_ITERATIONS = 500;

export interface FitRequest {
  kind: ModelKind;
  tensor: Tensor;
  options: FitOptions;
  rank: Rank;
  /** Those of one index in the largest of the solves. */
  unknowns: number;
  /** The settings that depend neither on the method nor on the gaps. */
  settings: Omit<Settings, 'samples' | 'tolerance'>;
  /** Absent if the choice is left to `auto`. */
  named?: MethodInfo;
  /** The caller's own model to go on from. */
  given?: Parameters;
  /** A weighted fit has one of these: the weights for its term, or what the data is multiplied by in their place. */
  weights?: Weights;
  sliceScales?: SliceScales;
  /** Present once the tensor has been opened, if it has any. */
  gaps?: Gaps;
}

/** With gaps, a fiber holds fewer observations, so more are drawn. */
export function samplesFor({ options, unknowns, gaps }: FitRequest): number {
  const fibersPerObservation = gaps ? Math.min(100, 1 + gaps.missing / gaps.observed) : 1;
  const wanted = THRESHOLDS.samplesPerUnknown * unknowns * fibersPerObservation;
  return options.samples ?? Math.round(Math.max(THRESHOLDS.fewestSamples, wanted));
}

/** Far below the worst-case N·d², and enough to keep the scores within a few percent. A power of two suits every FFT. */
function defaultSketchSize(unknowns: number, modeCount: number): number {
  return 2 ** Math.ceil(Math.log2(Math.max(1024, 16 * unknowns * modeCount)));
}

function freeModesOf(modeCount: number, fixedModes: readonly number[]): number[] {
  const free = range(0, modeCount).filter((mode) => !fixedModes.includes(mode));
  if (free.length > 0 && fixedModes.every((mode) => mode < modeCount)) return free;
  throw new OptionError(
    'fixedModes',
    `must name some, but not all, of the modes 0 to ${modeCount - 1}; got ${quote(fixedModes)}`,
  );
}

export function requestOf(kind: ModelKind, tensor: Tensor, options: FitOptions): FitRequest {
  if (!(tensor instanceof Tensor)) {
    const isPromise = typeof (tensor as Promise<unknown> | null)?.then === 'function';
    throw new PolyadError(
      `${kind} expects a tensor, as load, tensor, sparseTensor and functionTensor return; got ${isPromise ? 'a promise; await it first' : quote(tensor)}`,
    );
  }
  checkFitOptions(kind, options);
  const { shape } = tensor;
  if (shape.length < 2)
    throw new PolyadError(`${kind} needs a tensor of order 2 or more; got order 1, a vector of ${shape[0]} entries`);
  const rank = FAMILIES[kind].rankFor(options.rank ?? 1, shape);
  const unknowns = Math.max(...FAMILIES[kind].unknowns(rank, shape));
  for (const name of ['samples', 'sketchSize'] as const) requireEnoughRows(name, options[name] ?? unknowns, unknowns);
  const freeModes = freeModesOf(shape.length, options.fixedModes ?? []);
  const [named, given] = [
    methodNamed(kind, options.method),
    typeof options.init === 'object' ? options.init : undefined,
  ];
  const settings = {
    sketchSize: options.sketchSize ?? defaultSketchSize(unknowns, shape.length),
    iterations: options.iterations ?? DEFAULT_ITERATIONS,
    ridge: options.ridge ?? 0,
    seed: options.seed ?? randomInt(2 ** 31),
    loss: options.loss === 'gaussian' ? undefined : (options.loss ?? named?.loss),
    shrinks: options.ridge === undefined,
    exchange: options.exchange ?? (!named && !given),
    constrained: constraintAmountsOf(options, tensor, freeModes),
    freeModes,
    targetError: options.targetError,
    maxCalls: options.maxCalls,
  };
  return withWeights({ kind, tensor, options, rank, unknowns, settings, named, given });
}

/** Scaling the rows keeps their signs, but would change what a ridge, a fixed mode or any other constraint means. */
function withWeights(request: FitRequest): FitRequest {
  const { kind, options, settings } = request;
  const weights = options.weighing?.weights;
  if (!weights) return request;
  const isConstrained = Object.keys(settings.constrained).some((name) => name !== 'nonnegativeModes');
  const needsTerm = settings.loss || settings.ridge || isConstrained || options.fixedModes?.length;
  if (isSeparable(weights) && !needsTerm) return { ...request, sliceScales: sliceScalesOf(weights) };
  // Under least squares, a Newton step for one mode is the step of weighted ALS.
  const named = (request.named?.name === 'als' && !settings.loss && methodNamed(kind, 'gcp')) || request.named;
  if (named && !named.takes.includes('weights') && !settings.loss)
    throw new OptionError(
      'weights',
      `need the method als where they are for single entries, or come with a ridge, fixed modes or a constraint other than "nonnegative"; got ${named.name}`,
    );
  return { ...request, weights, named };
}

/** Those of each mode's solve. A Tucker factor is solved for as CP's is. */
export function sliceShapesOf({ kind, rank, tensor }: FitRequest): SliceShape[] {
  if (kind !== 'tucker') return sliceShapesFor(kind, rank, tensor.shape);
  return (rank as number[]).map((size) => ({ left: size, right: size, diagonal: true }));
}

/** Whether some modes have constraints of their own. */
export const constrainsModes = ({ options, tensor, settings }: FitRequest): boolean =>
  Object.keys(constraintAmountsOf({ ...options, nonnegative: false }, tensor, settings.freeModes)).length > 0;

/** The errors of such short runs say more of their starts than of where they lead. */
export const isTrial = ({ settings }: FitRequest): boolean => settings.iterations < FEWEST_COMPARED_SWEEPS;
