// From options to a method and its settings.
import { randomInt } from 'node:crypto';
import { range } from '../linalg/matrix';
import { FAMILIES } from '../model/families';
import type { ModelKind } from '../model/structure';
import { OptionError, PolyadError } from '../support/errors';
import { requireMemory } from '../support/memory';
import { requireEnoughRows } from '../support/options';
import { formatShape, quote } from '../support/text';
import type { Gaps } from '../tensor/source';
import type { Tensor } from '../tensor/tensor';
import { requireAbilities } from './abilities';
import { demandsOf } from './constraints';
import type { FitOptions } from './options';
import type { Starts } from './restarts';
import type { MethodInfo, RunRequest } from './solver';
import { methodNamed, SOLVERS } from './solvers';
import { FEWEST_COMPARED_SWEEPS } from './stopping';
import type { Settings } from './task';

export interface Plan {
  request: RunRequest;
  method: MethodInfo;
  settings: Settings;
  starts: Starts;
}

export const DEFAULT_ITERATIONS = 500;
const DEFAULT_TOLERANCE = { exact: 1e-6, sampled: 1e-4 };

/** A solve with J samples and d unknowns raises the squared error by about d / J: here 0.5%, which leaves room for several modes' shares. */
function defaultSamples(unknowns: number, gaps?: Gaps): number {
  const fibersPerObservation = gaps ? Math.min(100, 1 + gaps.missing / gaps.observed) : 1;
  return Math.round(Math.max(2000, 200 * unknowns * fibersPerObservation));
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

/** Gaps come to light only when the tensor is opened; a run that finds some plans again. */
export function planRun(kind: ModelKind, tensor: Tensor, options: FitOptions, gaps?: Gaps): Plan {
  const { shape } = tensor;
  if (shape.length < 2)
    throw new PolyadError(`${kind} needs a tensor of order 2 or more; got order 1, a vector of ${shape[0]} entries`);
  const [family, solver] = [FAMILIES[kind], SOLVERS[kind]];
  const rank = family.rankFor(options.rank ?? 1, shape);
  const unknowns = Math.max(...family.unknowns(rank, shape));
  const samples = options.samples ?? defaultSamples(unknowns, gaps);
  const sketchSize = options.sketchSize ?? defaultSketchSize(unknowns, shape.length);
  requireEnoughRows('samples', samples, unknowns);
  requireEnoughRows('sketchSize', sketchSize, unknowns);

  const freeModes = freeModesOf(shape.length, options.fixedModes ?? []);
  const isConstrained = Object.keys(demandsOf({ ...options, nonnegative: false }, tensor, freeModes)).length > 0;
  const iterations = options.iterations ?? DEFAULT_ITERATIONS;
  const isTrial = iterations < FEWEST_COMPARED_SWEEPS;
  const request = {
    tensor,
    rank,
    samples,
    targetError: options.targetError,
    holdsModes: isConstrained || Boolean(options.fixedModes?.length),
    loss: options.loss === 'poisson' ? options.loss : undefined,
    goesOn: typeof options.init === 'object',
    maxCalls: options.maxCalls,
    needsSweeps:
      isTrial ||
      options.tolerance === 0 ||
      isConstrained ||
      Boolean(options.init || options.ridge || options.samples || options.nonnegative || options.exactError),
    isSpread: options.queue !== undefined,
    gaps,
  };
  const isAuto = (options.method ?? 'auto') === 'auto';
  const name = isAuto ? solver.choose(request) : options.method;
  const method = methodNamed(kind, name)!;
  requireAbilities(kind, method, tensor, options, gaps);
  const settings = {
    samples,
    sketchSize,
    iterations,
    tolerance:
      options.tolerance ??
      solver.tolerance?.(request, method) ??
      DEFAULT_TOLERANCE[method.sampled ? 'sampled' : 'exact'],
    ridge: options.ridge ?? 0,
    seed: options.seed ?? randomInt(2 ** 31),
    exchange: options.exchange ?? (isAuto && !request.goesOn),
    demands: demandsOf(options, tensor, freeModes),
    freeModes,
    targetError: options.targetError,
    maxCalls: options.maxCalls,
  };
  const remedy = method.sampled
    ? `lower the rank${method.sketched ? ', the sketch size' : ''} or the samples`
    : 'lower the rank, or use a sampled method';
  requireMemory(
    solver.bytesNeeded(request, method, settings),
    `fitting a ${family.title} model of rank ${options.rank ?? 1} to ${formatShape(shape)} by ${name}`,
    remedy,
  );
  // With gaps, runs are compared by hidden entries, which the limit on sweeps does not touch.
  const canCompare = gaps !== undefined || !isTrial;
  const searches = isAuto && !options.restarts && !options.init && canCompare;
  const starts = searches && solver.defaultStarts?.(request, method);
  return { request, method, settings, starts: starts || { most: options.restarts ?? 1 } };
}
