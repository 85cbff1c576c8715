// Tucker, as a fit sees it.
import { largestMagnitude } from '../../linalg/matrix';
import { Random } from '../../linalg/random';
import { ranksOf, type Tucker, tuckerTimes } from '../../model/tucker';
import { OptionError, PolyadError } from '../../support/errors';
import { inDouble } from '../../tensor/block';
import type { Source } from '../../tensor/source';
import { CP_OPTIONS } from '../constraints';
import { fitTuckerWithExchanges } from '../exchange/tucker';
import type { Outcome } from '../results';
import type { Solver } from '../solver';
import type { Task } from '../task';
import { givenTucker, givenTuckerStart, TUCKER_INITIALISATIONS } from './initialisations';
import { TUCKER_METHODS } from './methods';
import { allOrthogonal, makeSumsPositive } from './normal-form';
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
  lacks: [...CP_OPTIONS, 'fixedModes', 'ridge', 'sketchSize', 'maxCalls'],
  checkedStart({ tensor, rank, settings }, given) {
    if (settings.targetError)
      throw new OptionError('init', 'must name a start with a target error: a model has only one rank');
    return givenTucker(given, tensor.shape, rank as number[]);
  },
  run(asked, { request, method }, start) {
    const { targetError = 1, seed } = asked.settings;
    const task = targetError < SINGLE_TARGET_FROM ? { ...asked, source: inDoublePrecision(asked.source) } : asked;
    function fitAt(stage: Task, ranks: number[], from?: Tucker): Promise<Outcome<Tucker>> {
      const [problem, random] = [{ ...stage, ranks }, new Random(seed, 'start')];
      const own = typeof start === 'string' ? undefined : givenTuckerStart(task, start, random);
      const begin = async (source = stage.source) =>
        (from && tuckerTimes(from, source.scale / stage.source.scale)) ??
        own ??
        TUCKER_INITIALISATIONS.find(({ name }) => name === start)!.make({ ...problem, source }, random);
      const given = own?.core && { core: own.core, factors: own.factors };
      return TUCKER_METHODS.find(({ name }) => name === method.name)!.fit({ ...problem, start: begin, given });
    }
    if (task.settings.targetError) return fitToTarget(task, fitAt);
    const fitAtRank = (stage: Task, from?: Tucker) => fitAt(stage, request.rank as number[], from);
    return method.direct ? fitAtRank(task) : fitTuckerWithExchanges(task, fitAtRank, method.sampled);
  },
  zeroed: (_, model) => ({ ...model, core: model.core.map(() => 0) }),
  arraysOf({ kernels, source }, fitted) {
    const model = allOrthogonal(kernels, fitted);
    makeSumsPositive(kernels, model);
    const core = model.core.map((value) => value / source.scale);
    if (largestMagnitude(core) === Infinity)
      throw new PolyadError("the model's core is beyond float64; scale the data down");
    return { rank: ranksOf(model), arrays: [core, ...model.factors.map(({ data }) => data)] };
  },
};
