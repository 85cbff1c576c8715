// Tucker, as a fit sees it.
import { diagonalOf, largestMagnitude } from '../../linalg/matrix';
import { Random } from '../../linalg/random';
import { ranksOf, type Tucker, tuckerTimes } from '../../model/tucker';
import { PolyadError } from '../../support/errors';
import { inDouble } from '../../tensor/block';
import type { Source } from '../../tensor/source';
import { fitTuckerWithExchanges } from '../exchange/tucker';
import { dampedSource } from '../initialisations/damped';
import type { Outcome } from '../results';
import type { Solver } from '../solver';
import type { Task } from '../task';
import { givenTucker, givenTuckerStart, TUCKER_INITIALISATIONS, withinConstraints } from './initialisations';
import { TUCKER_METHODS } from './methods';
import { allOrthogonal, makeSumsPositive, sortedAlong } from './normal-form';
import { obliqueModes, withSlicesTimes } from './problem';
import { fitToTarget } from './target-error';

/** A target below this is out of float32's reach. */
const SINGLE_TARGET_FROM = 1e-4;

function inDoublePrecision(source: Source): Source {
  if (source.kind === 'dense') return { ...source, storage: inDouble(source.storage) };
  if (source.kind !== 'disk') return source;
  return { ...source, storage: inDouble(source.storage), stream: { ...source.stream, single: false } };
}

export const tuckerSolver: Solver<Tucker> = {
  methods: TUCKER_METHODS,
  starts: TUCKER_INITIALISATIONS,
  lacks: ['smooth', 'sparsity', 'loss', 'sketchSize', 'maxCalls'],
  checkedStart: ({ tensor, rank }, given) => givenTucker(given, tensor.shape, rank as number[]),
  async run(asked, { request, method }, start) {
    const { targetError = 1, seed, ridge } = asked.settings;
    const task = targetError < SINGLE_TARGET_FROM ? { ...asked, source: inDoublePrecision(asked.source) } : asked;
    const isFree = obliqueModes(task).length === 0;
    // On complete data, a ridge only scales the model, so any method can find that.
    const isScaled = ridge > 0 && isFree && !task.source.gaps && !task.weights;
    async function fitAt(whole: Task, ranks: number[], from?: Tucker): Promise<Outcome<Tucker>> {
      const stage = isScaled ? { ...whole, settings: { ...whole.settings, ridge: 0 } } : whole;
      const [problem, random] = [{ ...stage, ranks }, new Random(seed, 'start')];
      const own =
        typeof start === 'string' ? undefined : withinConstraints(task, givenTuckerStart(task, start, random));
      const make = TUCKER_INITIALISATIONS.find(({ name }) => name === start)?.make;
      const begin = async (source = stage.source) =>
        (from && tuckerTimes(from, source.scale / stage.source.scale)) ??
        own ??
        withinConstraints(task, await make!({ ...problem, source: await dampedSource(stage, source) }, random));
      const given = own?.core && { core: own.core, factors: own.factors };
      return TUCKER_METHODS.find(({ name }) => name === method.name)!.fit({ ...problem, start: begin, given });
    }
    if (task.settings.targetError) return fitToTarget(task, fitAt);
    const fitAtRank = (stage: Task, from?: Tucker) => fitAt(stage, request.rank as number[], from);
    const exchanges = !method.direct && isFree && !task.weights;
    const outcome = await (exchanges ? fitTuckerWithExchanges(task, fitAtRank, method.sampled) : fitAtRank(task));
    return isScaled ? { model: tuckerTimes(outcome.model, 1 / (1 + ridge)), converged: outcome.converged } : outcome;
  },
  zeroed: (_, model) => ({ ...model, core: model.core.map(() => 0) }),
  arraysOf(task, fitted, given) {
    const [{ kernels, source, settings }, oblique] = [task, obliqueModes(task)];
    let model = allOrthogonal(kernels, fitted, oblique);
    makeSumsPositive(kernels, model, oblique);
    for (const mode of oblique) {
      if (settings.freeModes.includes(mode)) model = sortedAlong(kernels, model, mode);
      else {
        // The run saw a fixed factor with unit columns.
        const [own, unit] = [given!.factors[mode], model.factors[mode]];
        const scales = diagonalOf(kernels.crossProduct(own, unit)).map((length) => length && 1 / length);
        model = { core: withSlicesTimes(model, mode, scales), factors: model.factors.with(mode, own) };
      }
    }
    const core = model.core.map((value) => value / source.scale);
    if (largestMagnitude(core) === Infinity)
      throw new PolyadError("the model's core is beyond float64; scale the data down");
    return { rank: ranksOf(model), arrays: [core, ...model.factors.map(({ data }) => data)] };
  },
};
