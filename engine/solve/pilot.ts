// On disk every sweep is several passes, so a search from many starts, with shrinkage, is out of reach. It is made in
// memory instead, on a sample of the observed entries, and its model is where the passes start.
import { product, sum } from '../linalg/matrix';
import { FAMILIES } from '../model/families';
import type { ModelRecord } from '../model/parameters';
import type { ModelKind } from '../model/structure';
import type { Context, Source } from '../tensor/source';
import { SparseTensor } from '../tensor/sparse/tensor';
import type { Tensor } from '../tensor/tensor';
import { observedCount } from '../tensor/withhold';
import type { FitOptions } from './options';
import { observedAlongModes, sampleObserved } from './passes';
import type { Plan } from './plan';
import { SharedSource } from './shared-source';

/** Entries for each unknown of an index. With fewer than the second figure, a fit to them would say little. */
const PER_UNKNOWN = { wanted: 20, fewest: 5 };
const ENTRIES = { fewest: 2 ** 15, most: 2 ** 20 };

interface Sample {
  tensor: SparseTensor;
  shared: SharedSource;
}

/** The latest, for the runs of a rank sweep. */
const samples = new WeakMap<Source, { key: string; sample: Sample }>();

function wantsPilot({ method }: Plan, { init, method: asked = 'auto' }: FitOptions, source: Source): boolean {
  if (!source.stream || typeof init === 'object' || !source.energy) return false;
  if (source.gaps) return !init || asked === 'auto' || method.takes.includes('missingOnDisk');
  return asked === 'auto' && method.name === 'als';
}

/** Each index gets entries by its unknowns, so one with few observations keeps them all. */
async function sampleOf(context: Context, tensor: Tensor, source: Source, unknowns: number[]) {
  const [{ shape }, observed] = [source, observedCount(source)];
  const parameters = sum(shape.map((size, mode) => size * unknowns[mode]));
  const perUnknown = Math.min(PER_UNKNOWN.wanted, ENTRIES.most / parameters);
  // Fewer than about √size entries for each component share too few fibers for a start to find it.
  const linking = Math.sqrt(product(shape)) * Math.min(...unknowns);
  const count = Math.min(ENTRIES.most, Math.max(ENTRIES.fewest, perUnknown * parameters, linking));
  const isWhole = observed <= count;
  if (!isWhole && perUnknown < PER_UNKNOWN.fewest) return undefined;
  const key = isWhole ? 'whole' : String(unknowns);
  if (samples.get(source)?.key !== key) {
    const chances = isWhole
      ? shape.map((size) => new Float64Array(size).fill(1))
      : (await observedAlongModes(context, source)).map((counts, mode) =>
          counts.map((own) => own && Math.min(1, Math.max(count / observed, (perUnknown * unknowns[mode]) / own))),
        );
    const sample = new SparseTensor(await sampleObserved(context, source, chances), tensor, 'missing');
    samples.set(source, { key, sample: { tensor: sample, shared: new SharedSource() } });
  }
  return samples.get(source)!.sample;
}

/**
 * One model for each run of the plan, or none. Where the method was left open and the sample holds every observed
 * entry, nothing is left for passes to do, and the fit is `finished`.
 */
export async function fitPilots(
  context: Context,
  kind: ModelKind,
  plan: Plan,
  options: FitOptions,
  source: Source,
  run: (tensor: Tensor, options: FitOptions, shared: SharedSource) => Promise<ModelRecord>,
): Promise<{ pilots: ModelRecord[]; finished?: ModelRecord }> {
  const { request, settings, starts } = plan;
  const unknowns = FAMILIES[kind].unknowns(request.rank, source.shape);
  const sample = wantsPilot(plan, options, source) && (await sampleOf(context, request.tensor, source, unknowns));
  const pilots: ModelRecord[] = [];
  if (!sample) return { pilots };
  const { tensor, shared } = sample;
  const inMemory = { ...options, method: undefined, queue: undefined, seed: settings.seed };
  if ((options.method ?? 'auto') === 'auto' && tensor.values.length === observedCount(source))
    return { pilots, finished: await run(tensor, inMemory, shared) };
  for (let restart = 0; restart < starts.most; restart++)
    pilots.push(
      await run(tensor, { ...inMemory, restarts: options.restarts && 1, seed: settings.seed + restart }, shared),
    );
  return { pilots };
}
