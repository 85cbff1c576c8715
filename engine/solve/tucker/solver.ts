// Tucker, as a run sees it.
import { largestMagnitude, product, sum } from '../../linalg/matrix';
import { Random } from '../../linalg/random';
import { tuckerAlgebra } from '../../model/families/tucker';
import { ranksOf, type Tucker, tuckerTimes } from '../../model/tucker';
import { OptionError, PolyadError } from '../../support/errors';
import { accessOf } from '../../tensor/access';
import { inDouble } from '../../tensor/block';
import { PASS_TOLERANCE } from '../compression/filling';
import { CP_OPTIONS } from '../constraints';
import { exactSweepCost, passesAreCheaper } from '../costs';
import { fitTuckerWithExchanges } from '../exchange/tucker';
import { warnOfWildFill } from '../gaps';
import { estimatedErrorOf, exactErrorOf } from '../judges';
import { defaultStarts } from '../restarts';
import type { Judged, MethodInfo, RunRequest, Solver } from '../solver';
import { type Settings, type Task, ZERO_MODEL_WARNING } from '../task';
import { streamedTuckerSizes } from './hosvd';
import { TUCKER_METHODS } from './methods';
import { allOrthogonal, makeSumsPositive } from './normal-form';
import type { Rated } from './problem';
import { tuckerGuide } from './sampled';
import { givenTucker, givenTuckerStart, TUCKER_STARTS } from './starts';
import { fitToTarget } from './target-error';

/** Up to this many entries, exact methods take no time that matters. */
const SMALL_SIZE = 2 ** 21;
/** A target below this is out of float32's reach. */
const SINGLE_TARGET_FROM = 1e-4;
/** With gaps, the core's solve makes a sweep this many times as dear as one of CP. */
const CORE_SOLVE_SHARE = 3;

function choose(request: RunRequest): string {
  const { tensor, gaps, targetError } = request;
  const { listed, isComputed, allowsSweeps } = accessOf(tensor);
  if (gaps) return tensor.onDisk ? 'hooi' : 'als';
  if (listed !== undefined) return 'hooi';
  if (isComputed ? !allowsSweeps : !passesAreCheaper(request)) return 'leverage';
  if (tensor.size > SMALL_SIZE || tensor.onDisk) return 'hosvd-rand';
  return targetError ? 'hosvd' : 'hooi';
}

function bytesForTucker({ tensor, rank, gaps }: RunRequest, method: MethodInfo, { samples }: Settings): number {
  const { shape } = tensor;
  const ranks = rank as number[];
  const factors = shape.map((size, mode) => size * ranks[mode]);
  const listedGaps =
    gaps && method.takes.includes('missing')
      ? (Math.min(gaps.missing, gaps.observed) * (shape.length + 1) ** 2) / 2
      : 0;
  const holdsUnfoldings = !method.sampled && !method.direct && accessOf(tensor).listed === undefined;
  const unfolding = holdsUnfoldings ? Math.max(...shape.map((size, mode) => (size * product(ranks)) / ranks[mode])) : 0;
  const rows = method.sampled ? Math.min(tensor.size, samples + (20 * product(ranks)) / Math.max(...ranks)) : 0;
  return 8 * (3 * sum(factors) + 6 * product(ranks) + 3 * unfolding + listedGaps + 3 * rows * shape.length);
}

/** A model that is further from the data than zero is gives way to zero. */
function finishTucker(task: Task, rated: Rated): ReturnType<Judged['finish']> {
  const { kernels, source } = task;
  const isUseless = !(rated.error <= 1);
  if (isUseless) task.warn(ZERO_MODEL_WARNING);
  const model = allOrthogonal(
    kernels,
    isUseless ? { ...rated.model, core: rated.model.core.map(() => 0) } : rated.model,
  );
  warnOfWildFill(task, tuckerAlgebra(model), 'a lower rank');
  makeSumsPositive(kernels, model);
  const core = model.core.map((value) => value / source.scale);
  if (largestMagnitude(core) === Infinity)
    throw new PolyadError("the model's core is beyond float64; scale the data down");
  return {
    rank: ranksOf(model),
    arrays: [core, ...model.factors.map(({ data }) => data)],
    error: isUseless ? 1 : rated.error,
  };
}

export const tuckerSolver: Solver = {
  methods: TUCKER_METHODS,
  starts: TUCKER_STARTS,
  lacks: [...CP_OPTIONS, 'fixedModes', 'ridge', 'sketchSize', 'maxCalls'],
  choose,
  tolerance: ({ tensor, gaps }) => (tensor.onDisk && gaps ? PASS_TOLERANCE : undefined),
  coreSizes: ({ tensor, rank, targetError }, { name }) =>
    name === 'hosvd-rand' && !targetError ? streamedTuckerSizes(tensor.shape, rank as number[]) : undefined,
  bytesNeeded: bytesForTucker,
  defaultStarts({ tensor, rank, gaps, targetError }) {
    if (!gaps || targetError || tensor.onDisk) return { most: 1 };
    const asFactors = (rank as number[]).map((size) => ({ left: size, right: size, diagonal: true }));
    return defaultStarts(CORE_SOLVE_SHARE * exactSweepCost({ tensor, gaps }, asFactors), gaps);
  },
  startsToTry: (_, { sampled }) => [sampled ? 'range' : 'spectral', 'random'],
  prepare({ tensor, rank, targetError }, init) {
    if (init && targetError)
      throw new OptionError('init', 'must name a start with a target error: a model has only one rank');
    const given = init && givenTucker(init, tensor.shape, rank as number[]);
    return async (asked, method, start) => {
      const { storage, stream } = asked.source;
      const needsDouble = storage && targetError && targetError < SINGLE_TARGET_FROM;
      const double = needsDouble && { storage: inDouble(storage), stream: stream && { ...stream, single: false } };
      const task = double ? { ...asked, source: { ...asked.source, ...double } } : asked;
      const fitAt = (stage: Task, ranks: number[], from?: Tucker) => {
        const problem = { ...stage, ranks, finish: (rated: Rated) => finishTucker(task, rated) };
        const random = new Random(task.settings.seed, 'start');
        const own = given && givenTuckerStart(task, given, random);
        const begin = async (source = stage.source) =>
          (from && tuckerTimes(from, source.scale / stage.source.scale)) ??
          own ??
          TUCKER_STARTS.find(({ name }) => name === start)!.make({ ...problem, source }, random);
        const whole = own?.core && { core: own.core, factors: own.factors };
        return TUCKER_METHODS.find(({ name }) => name === method.name)!.fit({ ...problem, start: begin, given: whole });
      };
      const fitAtRank = (stage: Task, from?: Tucker) => fitAt(stage, rank as number[], from);
      const errorOf = (model: Tucker, exactly = task.source.energy !== undefined) =>
        exactly
          ? exactErrorOf(task, tuckerAlgebra(model))
          : estimatedErrorOf(task, tuckerAlgebra(model), tuckerGuide(task, model));
      const {
        model,
        converged,
        error: known,
        fill,
      } = await (targetError
        ? fitToTarget(task, fitAt, errorOf)
        : method.direct
          ? fitAtRank(task)
          : fitTuckerWithExchanges(task, fitAtRank, method.sampled));
      return {
        converged,
        async judge(exactly) {
          const error = known ?? (await errorOf(model, exactly));
          return { error, fill, finish: () => finishTucker(task, { model, error }) };
        },
      };
    };
  },
};
