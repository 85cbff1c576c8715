// A fit in memory to a sample of the observed entries of a tensor on disk. Its model is where the passes start.
import { FAMILIES } from '../model/families';
import type { ModelRecord } from '../model/parameters';
import { SparseTensor } from '../tensor/sparse/tensor';
import { Tensor } from '../tensor/tensor';
import { observedCount } from '../tensor/withhold';
import type { FitOptions } from './options';
import { observedAlongModes, sampleObserved } from './passes';
import type { Plan } from './plan';
import type { PilotSize } from './plan/start';
import type { Workspace } from './runs';
import { SharedSource } from './shared-source';

/** Each index gets entries by its unknowns, so one with few observations keeps them all. */
async function sampleOf(context: Workspace, { request, source }: Plan, { entries, perUnknown }: PilotSize) {
  const [observed, unknowns] = [observedCount(source), FAMILIES[request.kind].unknowns(request.rank, source.shape)];
  const isWhole = observed <= entries;
  async function draw() {
    const chances = isWhole
      ? source.shape.map((size) => new Float64Array(size).fill(1))
      : (await observedAlongModes(context, source)).map((counts, mode) =>
          counts.map((own) => own && Math.min(1, Math.max(entries / observed, (perUnknown * unknowns[mode]) / own))),
        );
    const tensor = new SparseTensor(await sampleObserved(context, source, chances), request.tensor, 'missing');
    return { tensor, shared: new SharedSource() };
  }
  return context.memo.of(source, 'pilot sample', draw, isWhole || String(unknowns));
}

/**
 * One model for each run of the plan, or none. Where the method was left open, or is the pilot's own, and the sample holds every observed
 * entry, nothing is left for passes to do, and the fit is `finished`.
 */
export async function fitPilots(
  context: Workspace,
  plan: Plan,
  fitTo: (sample: Tensor, options: FitOptions, shared: SharedSource) => Promise<ModelRecord>,
): Promise<{ pilots: ModelRecord[]; finished?: ModelRecord }> {
  const { request, source, settings, start, runs } = plan;
  const pilots: ModelRecord[] = [];
  const mayFinish = !request.named || request.named.shrinks;
  // A search for ranks cannot start from one model, so its pilot is the whole fit or nothing.
  if (!start.pilot || (settings.targetError && !(mayFinish && observedCount(source) <= start.pilot.entries)))
    return { pilots };
  const { tensor, shared } = await sampleOf(context, plan, start.pilot);
  const inMemory = { ...request.options, method: undefined, queue: undefined, seed: settings.seed };
  if (mayFinish && tensor.values.length === observedCount(source)) {
    const finished = await fitTo(tensor, { ...inMemory, method: request.options.method }, shared);
    finished.report.reasons!.storage = 'The observed entries were so few that they were listed and fitted in memory.';
    return { pilots, finished };
  }
  for (let restart = 0; restart < runs.most; restart++)
    pilots.push(
      await fitTo(tensor, { ...inMemory, restarts: inMemory.restarts && 1, seed: settings.seed + restart }, shared),
    );
  return { pilots };
}
