// CP, rings and trains, as a run sees them.
import { product } from '../linalg/matrix';
import { emptySlices, widthOf } from '../linalg/slices';
import type { Chain } from '../model/chain';
import { chainArrays } from '../model/chain-parameters';
import { chainAlgebra } from '../model/families/chain-algebra';
import { type ChainKind, rankOf, sliceShapesFor } from '../model/structure';
import type { Checked } from './alternate';
import { canHideEntries } from './completion/ladder';
import { CHEAP_SWEEP } from './compression/on-core';
import { expectedSizes, streamedSizes, tierOf } from './compression/sizes';
import { CP_OPTIONS } from './constraints';
import { hasPenalty, nonnegativeModesOf, penalisedError } from './constraints/penalties';
import { bytesNeeded, compressionWins, crossWins, exactIsCheaper, exactSweepCost, poissonSweepCost } from './costs';
import { fitChainWithExchanges } from './exchange/chain';
import { SCANNED_UP_TO } from './exchange/worst-entries';
import { warnOfWildFill } from './gaps';
import { estimatedError, exactError } from './judges';
import { type ChainMethod, chainMethodsFor } from './methods';
import type { Outcome, Problem } from './problem';
import { defaultStarts } from './restarts';
import type { Judged, RunRequest, Solver } from './solver';
import { Stages } from './stages';
import { type ChainStartName, chainStartsFor, makeStart, startsToTry } from './starts';
import { givenChain } from './starts/given';
import { ZERO_MODEL_WARNING } from './task';

const LARGE_CORE_TOLERANCE = 2e-5;
/** A multiplicative sweep gains less than one of least squares, and its minima are many. */
const POISSON_EFFORT = 4;
/** Gaps spoil a start made from fibers, and a sampled run is short. */
const SAMPLED_STARTS_WITH_GAPS = { most: 4, search: { sweeps: 100, agreeing: 2 } };

/** A model that is further from the data than zero is gives way to zero. */
function noWorseThanZero(checked: Checked, { source, settings, warn }: Problem): Checked {
  if (checked.error <= 1) return checked;
  warn(ZERO_MODEL_WARNING);
  const { chain } = checked;
  const [mode] = settings.freeModes;
  return { chain: chain.with(mode, emptySlices(chain[mode].rows, chain[mode])), error: source.energy === 0 ? 0 : 1 };
}

async function finalCheck(
  problem: Problem,
  { chain, rival, error: known }: Outcome,
  exactly: boolean,
): Promise<Checked> {
  const error = known ?? (await (exactly ? exactError : estimatedError)(problem, chain));
  const rivalError = rival && exactly ? await exactError(problem, rival) : Infinity;
  return rival && rivalError < error ? { chain: rival, error: rivalError } : { chain, error };
}

function arraysOf({ kind, kernels, settings, constraints }: Problem, chain: Chain, scale: number, given?: Chain) {
  const held = new Map([...(given?.entries() ?? [])].filter(([mode]) => !settings.freeModes.includes(mode)));
  const arrays = chainArrays(kernels, chain, scale, held, nonnegativeModesOf(constraints));
  return { rank: rankOf(kind, chain), arrays };
}

function finish(problem: Problem, best: Checked, { scores }: Outcome, given?: Chain): ReturnType<Judged['finish']> {
  const { chain, error } = scores ? best : noWorseThanZero(best, problem);
  if (!scores) warnOfWildFill(problem, chainAlgebra(chain), 'restarts, a ridge or a lower rank');
  const finished = arraysOf(problem, chain, problem.source.scale, given);
  if (hasPenalty(problem.constraints) && finished.arrays[0].some((weight, _, [largest]) => weight <= 1e-6 * largest))
    problem.warn('the penalties leave nothing of some components; lower their amounts, or the rank');
  return { ...finished, error };
}

/** With the exchanges that the settings ask for. A large tensor that is compressed has them on its core instead. */
function fitBy({ name, fit, direct, sampled }: ChainMethod, problem: Problem): Promise<Outcome> {
  const { source } = problem;
  const isCompressed = name === 'compress';
  if (direct || (isCompressed && (source.stream || product(source.shape) > SCANNED_UP_TO))) return fit(problem);
  // What the core has missed may lie outside its bases.
  const refit = isCompressed ? (stage: Problem) => new Stages(stage).polish() : fit;
  return fitChainWithExchanges(problem, fit, { refit, isSampled: sampled });
}

export function chainSolver(kind: ChainKind): Solver {
  const methods = chainMethodsFor(kind);
  const slicesOf = ({ rank, tensor }: RunRequest) => sliceShapesFor(kind, rank, tensor.shape);
  const coreSweepCost = (request: RunRequest) =>
    expectedSizes(request.tensor.shape, tierOf(slicesOf(request))).core * Math.max(...slicesOf(request).map(widthOf));
  return {
    methods,
    starts: chainStartsFor(kind),
    lacks: kind === 'cp' ? ['targetError'] : CP_OPTIONS,
    choose(request) {
      if (request.loss) return methods.find(({ loss }) => loss === request.loss)!.name;
      if (crossWins(request, kind)) return 'tt-cross';
      if (request.targetError) return 'svd';
      if (compressionWins(request, slicesOf(request))) return 'compress';
      if (!exactIsCheaper(request, slicesOf(request))) return 'leverage';
      const { gaps, goesOn, tensor } = request;
      if (tensor.onDisk) return 'als';
      return gaps && !goesOn && canHideEntries(gaps.observed) ? 'complete' : kind === 'cp' ? 'als-nls' : 'als';
    },
    defaultStarts(request, { name, sampled, direct, loss }) {
      const { tensor, gaps } = request;
      if (loss) return defaultStarts(poissonSweepCost(request), undefined, POISSON_EFFORT);
      if (direct || tensor.onDisk) return { most: 1 };
      if (sampled) return gaps ? SAMPLED_STARTS_WITH_GAPS : { most: 1 };
      if (name === 'compress') return defaultStarts(coreSweepCost(request) > CHEAP_SWEEP ? Infinity : CHEAP_SWEEP);
      return defaultStarts(exactSweepCost(request, slicesOf(request)), gaps);
    },
    tolerance: (request, { name }) =>
      name === 'compress' && coreSweepCost(request) > CHEAP_SWEEP ? LARGE_CORE_TOLERANCE : undefined,
    coreSizes: (request, { name }) =>
      name === 'compress' ? streamedSizes(request.tensor.shape, tierOf(slicesOf(request))) : undefined,
    bytesNeeded: (request, method, settings) => bytesNeeded(request, method, slicesOf(request), settings),
    startsToTry: (source, method) => startsToTry(kind, source, method),
    prepare(request, init) {
      const sliceShapes = slicesOf(request);
      const given = init && givenChain(init, kind, request.tensor.shape, sliceShapes);
      return async (task, { name }, start) => {
        const problem: Problem = {
          ...task,
          kind,
          sliceShapes,
          offer({ shape, scale }, errors, chain) {
            if (String(shape) === String(task.source.shape))
              task.keep?.(errors, () => arraysOf(problem, chain(), scale, given));
          },
          start: () => problem.startOn(problem),
          startOn: (other) => makeStart(other, given ?? (start as ChainStartName)),
          // A cross start needs entries that belong to one component, and a core's belong to all. But on disk they are dear.
          ...(!given &&
            (start !== 'cross' || task.source.stream) && {
              startFor: (other) => makeStart(other, start as ChainStartName),
            }),
        };
        const outcome = await fitBy(
          methods.find((method) => method.name === name)!,
          problem,
        );
        return {
          converged: outcome.converged,
          method: outcome.method,
          async judge(exactly) {
            const checked = await finalCheck(problem, outcome, exactly);
            const { chain, error } = checked;
            const penalised = hasPenalty(task.constraints)
              ? { objective: penalisedError(task, chain, error) }
              : undefined;
            const scores = outcome.scores ?? penalised;
            return { error, scores, fill: outcome.fill, finish: () => finish(problem, checked, outcome, given) };
          },
        };
      };
    },
  };
}
