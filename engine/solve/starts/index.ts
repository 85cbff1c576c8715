import { largestMagnitude, type Matrix, sum } from '../../linalg/matrix';
import { Random } from '../../linalg/random';
import { asSlices, widthOf } from '../../linalg/slices';
import type { Chain } from '../../model/chain';
import { CHAIN_KINDS, type ChainKind } from '../../model/structure';
import type { Source } from '../../tensor/source';
import type { Coordinates } from '../../tensor/sparse/coordinates';
import { nonnegativeModesOf } from '../constraints/penalties';
import { ringSvd } from '../direct/ring-svd';
import type { Problem, Start } from '../problem';
import type { MethodInfo } from '../solver';
import { crossCPStart } from './cross-cp';
import { crossRingStart } from './cross-ring';
import { givenStart } from './given';
import { rangeStart } from './range';
import { withoutGaps } from './without-gaps';

interface Starter {
  readonly name: string;
  readonly models: readonly ChainKind[];
  /** One line for help texts and pickers. */
  readonly summary: string;
  make(problem: Problem, random: Random): Promise<Start>;
}

function randomStart(draw: (random: Random, rows: number, cols: number) => Matrix): Starter['make'] {
  return async ({ source, sliceShapes }, random) => ({
    chain: sliceShapes.map((shape, mode) => asSlices(draw(random, source.shape[mode], widthOf(shape)), shape)),
    fitted: false,
  });
}

const normalStart = randomStart((random, rows, cols) => random.normalMatrix(rows, cols));
const uniformStart = randomStart((random, rows, cols) => ({ rows, cols, data: random.uniforms(rows * cols) }));

/** The SVD leaves zeros in the bonds that it cannot fill, which ALS would never leave. */
const SVD_PADDING = 1e-9;

function svdStart(randomised: boolean): Starter['make'] {
  return async (problem, random) => {
    const chain = (await ringSvd(problem, randomised, random)).chain.map((core) => {
      const size = SVD_PADDING * largestMagnitude(core.data);
      return { ...core, data: core.data.map((value) => value || size * random.normal()) };
    });
    return { chain, fitted: true };
  };
}

export const STARTS = [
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
] as const satisfies readonly Starter[];

export type ChainStartName = (typeof STARTS)[number]['name'];

export function chainStartsFor(kind: ChainKind): Starter[] {
  return STARTS.filter((start: Starter) => start.models.includes(kind));
}

/** From this many modes on, mixtures of fibers overlap too little with the data for ALS to find all of it. */
const CROSS_FROM_MODES = 5;
/** Up to this many modes, positive numbers overlap enough with any sparse data. */
const UNIFORM_UP_TO_MODES = 6;

/** A few dozen typical fibers cannot reach the occupied rows of a mode that has more than this many times as many. */
const ROWS_PER_FIBER_ENTRY = 64;

/** Judged by the last mode, along which the entries are listed. */
function isScattered({ indices, values }: Coordinates, shape: readonly number[]): boolean {
  const [last, others] = [indices.at(-1)!, indices.slice(0, -1)];
  const isOccupied = new Uint8Array(shape.at(-1)!);
  const beginsFiber = new Uint8Array(values.length).fill(1, 0, 1);
  for (let j = 0; j < values.length; j++) isOccupied[last[j]] = 1;
  for (const column of others)
    for (let j = 1; j < values.length; j++) if (column[j] !== column[j - 1]) beginsFiber[j] = 1;
  return sum(isOccupied) > (ROWS_PER_FIBER_ENTRY * values.length) / sum(beginsFiber);
}

export function defaultStart(kind: ChainKind, { shape, gaps, listed }: Source, isSampled: boolean): ChainStartName {
  // CP's components are single fibers, which a few holes spoil. Rings and trains mix many, and bear more.
  if (gaps && gaps.missing > gaps.observed / (kind === 'cp' ? 10 : 1)) return 'range';
  // Fibers through a few nonzeros reach few rows of a long mode, and exact sweeps never leave those.
  if (
    kind === 'cp' &&
    listed &&
    !isSampled &&
    shape.length <= UNIFORM_UP_TO_MODES &&
    isScattered(listed.entries, shape)
  )
    return 'uniform';
  return kind !== 'cp' || listed || shape.length >= CROSS_FROM_MODES ? 'cross' : 'range';
}

/** Each fails on other data, so runs that agree from two of them say more than runs from one. */
const UNLIKE_STARTS: ChainStartName[] = ['uniform', 'range', 'cross'];

export function startsToTry(kind: ChainKind, source: Source, { sampled, loss }: MethodInfo): ChainStartName[] {
  // These two read no entries, so the same counts give the same model however they are stored.
  if (loss) return ['uniform', 'random'];
  return [...new Set([defaultStart(kind, source, sampled), ...UNLIKE_STARTS])];
}

/** The first model: the caller's, or a named start's. */
export async function makeStart(problem: Problem, init: ChainStartName | Chain): Promise<Start> {
  const [{ seed }, { constraints }] = [problem.settings, problem];
  const start =
    typeof init === 'string'
      ? await STARTS.find(({ name }) => name === init)!.make(problem, new Random(seed, 'start'))
      : givenStart(problem, init);
  const nonnegative = nonnegativeModesOf(constraints);
  // Only a start that keeps the constraints may end as the model.
  const isAllowed =
    constraints.flat().every(({ isRowWise }) => isRowWise) &&
    nonnegative.every((mode) => start.chain[mode].data.every((value) => value >= 0));
  if (isAllowed) return start;
  const chain = start.chain.map((factor, mode) => {
    if (nonnegative.includes(mode)) return { ...factor, data: factor.data.map(Math.abs) };
    return factor;
  });
  return { chain, fitted: false };
}
