// Where the runs start.
import { product, sum } from '../../linalg/matrix';
import { FAMILIES } from '../../model/families';
import type { ModelKind } from '../../model/structure';
import type { Source } from '../../tensor/source';
import type { Coordinates } from '../../tensor/sparse/coordinates';
import { observedCount } from '../../tensor/withhold';
import { lossOf } from '../losses';
import type { MethodInfo } from '../solver';
import type { StartName } from '../solvers';
import type { FitRequest } from './request';
import { THRESHOLDS } from './thresholds';

/** On disk, a model that is first fitted in memory, to about `entries` of the observed ones. */
export interface PilotSize {
  entries: number;
  perUnknown: number;
}

export interface StartPlan {
  /** The first run's initialisation, and then the unlike ones that a search takes in turn. `model` is the caller's own. */
  names: string[];
  pilot?: PilotSize;
  reason: string;
}

/** Judged by the last mode, along which the entries are listed. */
function isScattered({ indices, values }: Coordinates, shape: readonly number[]): boolean {
  const [last, others] = [indices.at(-1)!, indices.slice(0, -1)];
  const isOccupied = new Uint8Array(shape.at(-1)!);
  const beginsFiber = new Uint8Array(values.length).fill(1, 0, 1);
  for (let j = 0; j < values.length; j++) isOccupied[last[j]] = 1;
  for (const column of others)
    for (let j = 1; j < values.length; j++) if (column[j] !== column[j - 1]) beginsFiber[j] = 1;
  return sum(isOccupied) > (THRESHOLDS.rowsPerFiberEntry * values.length) / sum(beginsFiber);
}

/** The first rule that applies decides. */
export function firstStart(kind: ModelKind, source: Source, isSampled: boolean): [name: StartName, reason: string] {
  const { shape, gaps, listed } = source;
  if (kind === 'tucker' && isSampled) return ['range', 'Mixtures of a few fibers need no pass over the data.'];
  if (kind === 'tucker') return ['spectral', 'The leading directions of each mode lie close to the best bases.'];
  // Rings and trains mix many fibers, and so bear more gaps than CP's single fibers do.
  if (gaps && gaps.missing > gaps.observed * (kind === 'cp' ? THRESHOLDS.mostGapsForCross : 1))
    return ['range', 'So many gaps spoil single fibers that the start mixes many.'];
  if (kind !== 'cp') return ['cross', 'Interpolation through large entries is exact for a train of this rank.'];
  if (listed && !isSampled && shape.length <= THRESHOLDS.uniformUpToModes && isScattered(listed.entries, shape))
    return ['uniform', 'The nonzeros are so scattered that a start from a few fibers would miss most indices.'];
  if (listed || shape.length >= THRESHOLDS.crossFromModes)
    return ['cross', 'In sparse data, or with many modes, the fibers through a large entry belong to one component.'];
  return ['range', 'In dense data of few modes, random mixtures of fibers span the components.'];
}

/** On disk every sweep is several passes, so a search from many starts, with shrinkage, is made on a sample instead. */
function pilotSize(
  { kind, rank, options, named }: FitRequest,
  method: MethodInfo,
  source: Source,
): PilotSize | undefined {
  const { shape, stream, gaps, energy } = source;
  const isWanted = gaps
    ? !options.init || !named || method.takes.includes('missingOnDisk')
    : !named && method.name === 'als';
  if (!stream || !energy || !isWanted || method.name === 'gcp') return undefined;
  const { pilotEntriesPerUnknown: wanted, fewestPilotEntries: fewest, mostPilotEntries: most } = THRESHOLDS;
  const unknowns = FAMILIES[kind].unknowns(rank, shape);
  const parameters = sum(shape.map((size, mode) => size * unknowns[mode]));
  const perUnknown = Math.min(wanted, most / parameters);
  // Fewer than about √size entries for each component share too few fibers for a start to find it.
  const linking = Math.sqrt(product(shape)) * Math.min(...unknowns);
  const entries = Math.min(most, Math.max(fewest, perUnknown * parameters, linking));
  return observedCount(source) <= entries || perUnknown >= wanted / 4 ? { entries, perUnknown } : undefined;
}

export function chooseStart(request: FitRequest, method: MethodInfo, source: Source): StartPlan {
  const { kind, options, settings, given } = request;
  if (given) return { names: ['model'], reason: 'The fit goes on from the model that was given.' };
  const pilot = pilotSize(request, method, source);
  const planned = (names: string[], reason: string) => ({ names: [...new Set(names)], pilot, reason });
  if (options.init) return planned([options.init as string], 'The start was asked for by name.');
  if (settings.loss) {
    // Positive columns all point one way, which often loses a component of a model with both signs.
    const names = lossOf(settings).isNonnegative ? ['uniform', 'random'] : ['random', 'uniform'];
    return planned(names, 'Random numbers give the same model however the data is stored.');
  }
  if (kind === 'tucker' && Object.keys(settings.constrained).length > 0)
    return planned(
      ['random', 'spectral'],
      'The leading directions have both signs, so they suit constraints no better than random ones.',
    );
  const [first, reason] = firstStart(kind, source, method.sampled);
  // Each start fails on other data, so runs that agree from two of them say more than runs from one.
  const names = [first, ...(kind === 'tucker' ? ['random'] : ['uniform', 'range', 'cross'])];
  if (pilot) return planned(names, 'Passes over a file are dear, so they start from a fit to a sample of its entries.');
  return planned(names, method.direct ? 'This method needs no start.' : reason);
}
