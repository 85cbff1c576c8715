// Generalised CP (Hong, Kolda and Duersch 2020), for any loss and weights, by alternating Newton steps.
import type { Chain } from '../../model/chain';
import { focusOn } from '../../model/gauge';
import type { Report } from '../../model/report';
import { observedCount } from '../../tensor/withhold';
import type { AlsOptions } from '../als';
import { canHideEntries } from '../completion/path';
import { constraintsOf } from '../constraints';
import { penaltyOf } from '../constraints/penalties';
import { unusualWarning } from '../losses/measure';
import type { Problem } from '../problem';
import type { Outcome } from '../results';
import { samplesZeros } from '../terms/loss';
import { Total } from '../terms/loss/term';
import { warnOfWildFill } from '../warnings';
import { fitLossWithExchanges } from './exchange';
import { Objective, type Value } from './objective';
import { fillRatioOf, shrink, shrinkageOf } from './shrinkage';
import { startFrom } from './start';
import { sweep } from './sweeps';

const SAMPLED_ZEROS =
  'the tensor has too many zeros to visit, so a sample stands for them, and the objective and the likelihood are estimates';
const MISLED =
  'the model fits the zeros that were sampled far better than others, so it is too large in places; lower the rank';
/** The objective on other zeros may be this much higher by chance, but never above that of a constant. */
const MISLED_BY = 0.1;

/** In the order of a finished model's components, whose ridges grow as their weights fall. */
function componentRidgesOf(
  { kernels, settings }: Problem,
  { ridgeUnit }: Objective,
  chain: Chain,
  shrinkage: AlsOptions['shrinkage'],
): Pick<Report, 'componentRidges'> {
  if (!chain[0].diagonal || !(shrinkage || settings.ridge)) return {};
  const own = shrinkage?.ridgeOn(focusOn(kernels, chain, 0)[0]) as Float64Array | undefined;
  const ridges = own?.toSorted() ?? new Float64Array(chain[0].cols).fill(settings.ridge);
  return { componentRidges: Array.from(ridges, (ridge) => ridge * ridgeUnit) };
}

/** Sound log odds are seldom over this many units, plus twice those of the mean. */
const TAME_SIZE = 10;

function warnOfGrowth({ source, warn }: Problem, { loss, baseline }: Objective, { totals }: Value): void {
  const size = Math.sqrt(totals[Total.modelEnergy] / observedCount(source)) / source.scale;
  if (size > TAME_SIZE + (2 * Math.abs(baseline.level)) / source.scale)
    warn(
      `the model's ${loss.link?.name ?? 'values'} have grown to about ${Number(size.toPrecision(2))}, since nothing holds them, so their sizes mean little; give a ridge, such as 0.01`,
    );
}

async function fitFromStart(problem: Problem, objective: Objective, isEstimate: boolean): Promise<Outcome<Chain>> {
  const [{ source, settings, warn }, { loss, baseline }] = [problem, objective];
  const start = await startFrom(problem, objective, await problem.start());
  const needsShrinkage = loss.needsShrinkage || isEstimate || (source.gaps && !start.competes);
  const shrunk =
    settings.shrinks && needsShrinkage && canHideEntries(observedCount(source))
      ? await shrink(problem, objective, start)
      : undefined;
  const shrinkage = shrunk && shrinkageOf(problem, objective, shrunk.fill);
  // A penalty that the objective leaves out would make this run seem to lag.
  const leader = shrinkage || settings.ridge ? undefined : problem.leader;
  const { chain, parameter, converged } = await sweep({ ...problem, leader }, objective, shrunk ?? start, shrinkage);

  // The model has adapted to the zeros that it saw, so others judge it.
  const judge = isEstimate ? await Objective.of(problem, undefined, 'other zeros') : objective;
  const next = loss.parameter ? (await judge.settled(chain, parameter)).next : parameter;
  const value = await judge.value(chain, next, 'all');
  warnOfWildFill(problem, fillRatioOf(problem, chain, value));
  if (loss.needsShrinkage && !shrinkage && !settings.ridge) warnOfGrowth(problem, objective, value);
  const seen = isEstimate ? objective.relative(await objective.value(chain, next)) : undefined;
  const isMisled = seen !== undefined && !(judge.relative(value) <= Math.min(1, seen + MISLED_BY));
  if (isMisled) warn(settings.shrinks ? MISLED : `${MISLED}, or give no ridge, so that a shrinkage is chosen`);
  return {
    model: chain,
    converged: converged && !isMisled,
    error: isEstimate && !loss.link ? undefined : value.error,
    isEstimate: isEstimate && loss.link !== undefined,
    objective: judge.relative(value, 2 * penaltyOf(problem.constraints, chain) * baseline.curvature),
    statistics: { ...judge.statisticsOf(value, next), ...componentRidgesOf(problem, objective, chain, shrinkage) },
    fill: shrunk?.fill,
  };
}

export async function fitGeneralised(given: Problem): Promise<Outcome<Chain>> {
  const { kind, source, settings, weights, warn } = given;
  const objective = await Objective.of(given);
  const { loss, baseline } = objective;
  if (baseline.isUnusual) warn(unusualWarning(loss));
  const nonnegativeModes = source.shape.map((_, mode) => Number(settings.freeModes.includes(mode)));
  const amounts = { ...settings.constrained, ...(loss.isNonnegative && { nonnegativeModes }) };
  const problem = { ...given, constraints: constraintsOf(amounts, source.shape, Math.sqrt(baseline.energy)) };
  const isEstimate = samplesZeros(source, { loss: settings.loss ?? 'gaussian', weights });
  if (isEstimate) warn(SAMPLED_ZEROS);

  const fit = (stage: Problem) => fitFromStart(stage, objective, isEstimate);
  // A search among sampled zeros would find the sample's own pattern.
  return kind === 'cp' && !isEstimate ? fitLossWithExchanges(problem, objective, fit) : fit(problem);
}
