// Exact ALS for data with gaps. With few observations, plain ALS fits them by components that are huge in the gaps. So
// it begins strongly shrunk, and is let go step by step, for as long as it then predicts hidden entries no worse.
import { product, scaled, sum } from '../linalg/matrix';
import { widthOf } from '../linalg/slices';
import { type Chain, entriesOf } from '../model/chain';
import { chainAlgebra } from '../model/families/chain-algebra';
import type { DenseTensor } from '../tensor/dense';
import type { Source } from '../tensor/source';
import type { Coordinates } from '../tensor/sparse/coordinates';
import { hiddenError, observedCount, withhold } from '../tensor/withhold';
import { fitBySwitching } from './descent/switching';
import { fillRatio } from './gaps';
import type { Outcome, Problem } from './problem';
import { overfits } from './restarts';
import { shrunkSweeps } from './shrinkage';
import { Stages } from './stages';

const HIDDEN = { share: 0.08, fewest: 8, most: 2 ** 14 };
/** Each rung is a fraction of the one before. The first is at most this, as a share of a typical Gram matrix. */
const LADDER = { highest: 0.3, step: 1 / 4, rungs: 4, tolerance: 1e-3, mostSweeps: 40 };
/** Shrinkage has to predict this much better than none to be kept, and the descent ends once it is that much worse. */
const CLEAR_GAIN = 1.03;
/** Fills that are this many times the size of the observed entries are not accepted while shrinkage can tame them. */
const TAME_FILL = 3;

/** Enough for every rung, and a few sweeps on all the data. */
export const COMPLETION_SWEEPS = (LADDER.rungs + 2) * LADDER.mostSweeps;

export const canHideEntries = (observed: number): boolean => HIDDEN.share * observed >= HIDDEN.fewest;

const trainings = new WeakMap<Source, { source: Source; hidden: Coordinates }>();

async function trainingFor(problem: Problem): Promise<{ source: Source; hidden: Coordinates }> {
  const { source, tensor } = problem;
  if (!trainings.has(source)) {
    const count = Math.min(HIDDEN.most, Math.ceil(HIDDEN.share * observedCount(source)));
    const { rest, hidden } = await withhold(problem, tensor as DenseTensor, source, count);
    trainings.set(source, { source: await rest.open(problem), hidden });
  }
  return trainings.get(source)!;
}

/** It begins at a few times what would suit data that is all noise: a solve's unknowns over its observations. */
function ridgeLadder({ source, sliceShapes }: Problem): number[] {
  const { shape } = source;
  const share = observedCount(source) / product(shape);
  const unknowns = sum(shape.map((size, mode) => size * widthOf(sliceShapes[mode]))) / shape.length;
  const top = share * Math.min(LADDER.highest, (4 * unknowns) / observedCount(source));
  return Array.from({ length: LADDER.rungs }, (_, rung) => top * LADDER.step ** rung);
}

interface Rung {
  chain: Chain;
  ridge: number;
  hiddenError: number;
}

const rescaled = (chain: Chain, from: Source, to: Source) => chain.with(0, scaled(chain[0], to.scale / from.scale));

export async function fitByCompletion(problem: Problem): Promise<Outcome> {
  const { kernels, source, leader } = problem;
  if (!source.gaps || !canHideEntries(source.gaps.observed)) return fitBySwitching(problem);
  const training = await trainingFor(problem);
  const isTame = (chain: Chain) => !(fillRatio(problem, chainAlgebra(chain)) > TAME_FILL);
  const stages = new Stages(problem);
  const onTraining = (stage: Problem): Problem => {
    const own: Problem = { ...stage, source: training.source, warn() {} };
    return { ...own, start: stages.outcome ? stage.start : () => problem.startOn(own) };
  };

  const [ladder, rungs] = [ridgeLadder(problem), [] as Rung[]];
  // The first sweep only finds how strong each component is.
  await stages.run((stage) => shrunkSweeps(onTraining(stage)), { ridge: ladder[0], iterations: 1 });
  for (const ridge of [...ladder, 0]) {
    const iterations = Math.min(LADDER.mostSweeps, Math.max(0, stages.remaining - 1));
    await stages.run((stage) => shrunkSweeps(onTraining(stage)), { ridge, iterations, tolerance: LADDER.tolerance });
    const predicted = entriesOf(kernels, stages.outcome!.chain, training.hidden.indices);
    const chain = rescaled(stages.outcome!.chain, training.source, source);
    if (rungs.length > 0 && !isTame(chain)) break;
    rungs.push({ chain, ridge, hiddenError: hiddenError(training.hidden, predicted, training.source.scale) });
    if (stages.remaining <= 1) break;
  }
  const least = Math.min(...rungs.map((rung) => rung.hiddenError));
  const accepted = rungs.filter((rung) => !(rung.hiddenError > CLEAR_GAIN * least));
  const chosen = accepted.at(-1)!.ridge === 0 ? accepted.at(-1)! : accepted.find((rung) => rung.hiddenError === least)!;

  for (const { chain, ridge, hiddenError: error } of rungs.slice(0, rungs.indexOf(chosen) + 1).reverse()) {
    const fill = { error, shrinkage: ridge };
    stages.outcome = { chain, converged: false };
    const isDropped = leader && overfits({ fill }, leader);
    if (isDropped || stages.remaining === 0) return { ...stages.outcome, fill };
    const rival = leader && overfits(leader, { fill }) ? undefined : leader;
    await stages.run((stage) => (ridge > 0 ? shrunkSweeps : fitBySwitching)({ ...stage, leader: rival }), { ridge });
    // On all the data, and for longer, a model can still drift away where nothing holds it.
    if (isTame(stages.outcome.chain) || ridge === rungs[0].ridge)
      return { chain: stages.outcome.chain, converged: stages.outcome.converged, fill };
  }
  return stages.outcome!;
}
