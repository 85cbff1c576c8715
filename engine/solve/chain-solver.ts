// CP, rings and trains, as a fit sees them.
import { emptySlices } from '../linalg/slices';
import type { Chain } from '../model/chain';
import { chainArrays } from '../model/chain-parameters';
import { type ChainKind, rankOf } from '../model/structure';
import { CP_OPTIONS } from './constraints';
import { hasPenalty, nonnegativeModesOf } from './constraints/penalties';
import { grownBonds } from './direct/grown-bonds';
import { fitChainWithExchanges } from './exchange/chain';
import { type ChainStartName, chainStartsFor, makeStart } from './initialisations';
import { dampedStart } from './initialisations/damped';
import { givenChain } from './initialisations/given';
import { chainMethodsFor } from './methods';
import { sliceShapesOf } from './plan/request';
import type { Problem } from './problem';
import type { Solver } from './solver';

export function chainSolver(kind: ChainKind): Solver<Chain> {
  const methods = chainMethodsFor(kind);
  return {
    methods,
    starts: chainStartsFor(kind),
    lacks: kind === 'cp' ? ['targetError'] : CP_OPTIONS,
    checkedStart: (request, given) => givenChain(given, kind, request.tensor.shape, sliceShapesOf(request)),
    run(task, { request, method }, start) {
      const startOn = (other: Problem) => makeStart(other, start as ChainStartName | Chain);
      // A cross start needs entries that belong to one component, and a core's belong to all. But on disk they are dear.
      const suitsCore = typeof start === 'string' && (start !== 'cross' || task.source.kind === 'disk');
      const problem: Problem = {
        ...task,
        kind,
        sliceShapes: sliceShapesOf(request),
        start: () =>
          (task.weights && !task.settings.loss && typeof start === 'string' ? dampedStart : startOn)(problem),
        startOn,
        startFor: suitsCore ? startOn : undefined,
      };
      const { fit, direct, sampled, makesExchanges } = methods.find(({ name }) => name === method.name)!;
      if (task.settings.targetError && !direct) return grownBonds(problem, task.settings.targetError, fit);
      return direct || makesExchanges ? fit(problem) : fitChainWithExchanges(problem, fit, { isSampled: sampled });
    },
    zeroed: ({ settings: { freeModes } }, chain) =>
      chain.with(freeModes[0], emptySlices(chain[freeModes[0]].rows, chain[freeModes[0]])),
    arraysOf({ kernels, source, settings, constraints, warn }, chain, given) {
      const held = new Map([...(given?.entries() ?? [])].filter(([mode]) => !settings.freeModes.includes(mode)));
      const arrays = chainArrays(kernels, chain, source.scale, held, nonnegativeModesOf(constraints));
      if (hasPenalty(constraints) && arrays[0].some((weight, _, [largest]) => weight <= 1e-6 * largest))
        warn('the penalties leave nothing of some components; lower their amounts, or the rank');
      return { rank: rankOf(kind, chain), arrays };
    },
  };
}
