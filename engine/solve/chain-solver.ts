// CP, rings and trains, as a run sees them.
import { emptySlices, widthOf } from '../linalg/slices';
import type { Chain } from '../model/chain';
import { chainArrays } from '../model/chain-parameters';
import { chainAlgebra } from '../model/families/chain-algebra';
import { type ChainKind, rankOf, sliceShapesFor } from '../model/structure';
import type { Checked } from './alternate';
import { expectedSizes, streamedSizes, tierOf } from './compression/sizes';
import { bytesNeeded, compressionWins, exactIsCheaper } from './costs';
import { warnOfWildFill } from './gaps';
import { estimatedError, exactError } from './judges';
import { chainMethodsFor } from './methods';
import type { Outcome, Problem } from './problem';
import type { Judged, RunRequest, Solver } from './solver';
import { type ChainStartName, chainStartsFor, defaultStart, makeStart } from './starts';
import { givenChain } from './starts/given';
import { ZERO_MODEL_WARNING } from './task';

/** Up to this many multiplications, hundreds of sweeps on a core take less time than the pass that made it. */
const CHEAP_SWEEP = 2 ** 20;
const LARGE_CORE_TOLERANCE = 2e-5;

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

function finish(problem: Problem, best: Checked, given?: Chain): ReturnType<Judged['finish']> {
  const { kernels, source, settings } = problem;
  const { chain, error } = noWorseThanZero(best, problem);
  warnOfWildFill(problem, chainAlgebra(chain), 'restarts, a ridge or a lower rank');
  const held = new Map([...(given?.entries() ?? [])].filter(([mode]) => !settings.freeModes.includes(mode)));
  return { rank: rankOf(problem.kind, chain), arrays: chainArrays(kernels, chain, source.scale, held), error };
}

export function chainSolver(kind: ChainKind): Solver {
  const methods = chainMethodsFor(kind);
  const slicesOf = ({ rank, tensor }: RunRequest) => sliceShapesFor(kind, rank, tensor.shape);
  return {
    methods,
    starts: chainStartsFor(kind),
    lacks: [kind === 'cp' ? 'targetError' : 'nonnegative'],
    choose(request) {
      if (request.targetError) return 'svd';
      if (compressionWins(request, slicesOf(request))) return 'compress';
      return exactIsCheaper(request, slicesOf(request)) ? 'als' : 'leverage';
    },
    tolerance(request, { name }) {
      const slices = slicesOf(request);
      const sweepCost = expectedSizes(request.tensor.shape, tierOf(slices)).core * Math.max(...slices.map(widthOf));
      return name === 'compress' && sweepCost > CHEAP_SWEEP ? LARGE_CORE_TOLERANCE : undefined;
    },
    coreSizes: (request, { name }) =>
      name === 'compress' ? streamedSizes(request.tensor.shape, tierOf(slicesOf(request))) : undefined,
    bytesNeeded: (request, method, settings) => bytesNeeded(request, method, slicesOf(request), settings),
    defaultStart: (source) => defaultStart(kind, source),
    prepare(request, init) {
      const sliceShapes = slicesOf(request);
      const given = init && givenChain(init, kind, request.tensor.shape, sliceShapes);
      return async (task, { name }, start) => {
        const problem: Problem = {
          ...task,
          kind,
          sliceShapes,
          start: () => makeStart(problem, given ?? (start as ChainStartName)),
          // A cross start needs entries that belong to one component, and a core's belong to all. But on disk they are dear.
          ...(!given &&
            (start !== 'cross' || task.source.stream) && {
              startFor: (other) => makeStart(other, start as ChainStartName),
            }),
        };
        const outcome = await methods.find((method) => method.name === name)!.fit(problem);
        return {
          converged: outcome.converged,
          async judge(exactly) {
            const checked = await finalCheck(problem, outcome, exactly);
            return { error: checked.error, finish: () => finish(problem, checked, given) };
          },
        };
      };
    },
  };
}
