import { largestMagnitude, type Matrix } from '../../linalg/matrix';
import { Random } from '../../linalg/random';
import { asSlices, widthOf } from '../../linalg/slices';
import type { Chain } from '../../model/chain';
import { CHAIN_KINDS, type ChainKind } from '../../model/structure';
import { nonnegativeModesOf, withoutSigns } from '../constraints/penalties';
import { ringSvd } from '../direct/ring-svd';
import type { Problem, Start } from '../problem';
import type { StartInfo } from '../solver';
import { crossCPStart } from './cross-cp';
import { crossRingStart } from './cross-ring';
import { givenStart } from './given';
import { rangeStart } from './range';
import { withoutGaps } from './without-gaps';

interface Initialisation extends StartInfo {
  readonly models: readonly ChainKind[];
  make(problem: Problem, random: Random): Promise<Start>;
}

function randomStart(draw: (random: Random, rows: number, cols: number) => Matrix): Initialisation['make'] {
  return async ({ source, sliceShapes }, random) => ({
    chain: sliceShapes.map((shape, mode) => asSlices(draw(random, source.shape[mode], widthOf(shape)), shape)),
    fitted: false,
  });
}

const normalStart = randomStart((random, rows, cols) => random.normalMatrix(rows, cols));
const uniformStart = randomStart((random, rows, cols) => ({ rows, cols, data: random.uniforms(rows * cols) }));

/** The SVD fills unused bond dimensions with zeros. ALS cannot move those, so they get noise of this relative size. */
const SVD_PADDING = 1e-9;

function svdStart(randomised: boolean): Initialisation['make'] {
  return async (problem, random) => {
    const chain = (await ringSvd(problem, randomised, random)).model.map((core) => {
      const size = SVD_PADDING * largestMagnitude(core.data);
      return { ...core, data: core.data.map((value) => value || size * random.normal()) };
    });
    return { chain, fitted: true };
  };
}

export const INITIALISATIONS = [
  { name: 'range', models: CHAIN_KINDS, summary: 'random mixtures of fibers (a range finder)', make: rangeStart },
  {
    name: 'cross',
    models: CHAIN_KINDS,
    summary: 'interpolates fibers through large entries',
    make: async (problem, random) =>
      (problem.kind === 'cp' ? crossCPStart : crossRingStart)(
        { ...problem, source: await withoutGaps(problem.source) },
        random,
      ),
  },
  { name: 'random', models: CHAIN_KINDS, summary: 'independent normal numbers', make: normalStart },
  { name: 'uniform', models: CHAIN_KINDS, summary: 'independent numbers from 0 to 1', make: uniformStart },
  { name: 'svd', models: ['tr', 'tt'], summary: 'the result of the method svd', make: svdStart(false) },
  { name: 'svd-rand', models: ['tr', 'tt'], summary: 'the result of the method svd-rand', make: svdStart(true) },
] as const satisfies readonly Initialisation[];

export type ChainStartName = (typeof INITIALISATIONS)[number]['name'];

export function chainStartsFor(kind: ChainKind): Initialisation[] {
  return INITIALISATIONS.filter((start: Initialisation) => start.models.includes(kind));
}

/** The initial model: the caller's own, or the result of the named initialisation. */
export async function makeStart(problem: Problem, init: ChainStartName | Chain): Promise<Start> {
  const [{ seed }, { constraints }] = [problem.settings, problem];
  const start =
    typeof init === 'string'
      ? await INITIALISATIONS.find(({ name }) => name === init)!.make(problem, new Random(seed, 'start'))
      : givenStart(problem, init);
  const nonnegative = nonnegativeModesOf(constraints);
  // An initial model that may break a constraint is not marked `fitted`, so it cannot be returned as the result.
  const isAllowed =
    constraints.flat().every(({ isRowWise }) => isRowWise) &&
    nonnegative.every((mode) => start.chain[mode].data.every((value) => value >= 0));
  return isAllowed ? start : { chain: withoutSigns(constraints, start.chain), fitted: false };
}
