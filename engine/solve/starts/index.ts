import { Random } from '../../linalg/random';
import { asSlices, widthOf } from '../../linalg/slices';
import { MODEL_KINDS, type ModelKind } from '../../model/structure';
import type { Source } from '../../tensor/source';
import type { Problem, Start } from '../problem';
import { crossCPStart } from './cross-cp';
import { crossRingStart } from './cross-ring';
import { rangeStart } from './range';

interface Starter {
  readonly name: string;
  readonly models: readonly ModelKind[];
  /** One line for help texts and pickers. */
  readonly summary: string;
  make(problem: Problem, random: Random): Promise<Start>;
}

async function randomStart({ source, sliceShapes }: Problem, random: Random): Promise<Start> {
  const chain = sliceShapes.map((shape, mode) =>
    asSlices(random.normalMatrix(source.shape[mode], widthOf(shape)), shape),
  );
  return { chain, fitted: false };
}

export const STARTS = [
  { name: 'range', models: MODEL_KINDS, summary: 'random mixtures of fibers (a range finder)', make: rangeStart },
  {
    name: 'cross',
    models: MODEL_KINDS,
    summary: 'interpolates fibers through large entries',
    make: (problem, random) => (problem.kind === 'cp' ? crossCPStart : crossRingStart)(problem, random),
  },
  { name: 'random', models: MODEL_KINDS, summary: 'independent normal numbers', make: randomStart },
] as const satisfies readonly Starter[];

export type StartName = (typeof STARTS)[number]['name'];

export function startsFor(kind: ModelKind): Starter[] {
  return STARTS.filter((start: Starter) => start.models.includes(kind));
}

/** From this many modes on, mixtures of fibers overlap too little with the data for ALS to find all of it. */
const CROSS_FROM_MODES = 5;

export function defaultStart(kind: ModelKind, { shape, gaps, listed }: Source): StartName {
  // Single fibers with holes in them interpolate badly.
  if (gaps && gaps.missing > gaps.observed / 10) return 'range';
  return kind !== 'cp' || listed || shape.length >= CROSS_FROM_MODES ? 'cross' : 'range';
}

export function namedStart(problem: Problem, name: StartName): Promise<Start> {
  return STARTS.find((start) => start.name === name)!.make(problem, new Random(problem.settings.seed, 'start'));
}
