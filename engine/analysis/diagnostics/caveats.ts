// What the checks could not tell, so that their silence is not taken for approval.
import type { ModelRecord } from '../../model/parameters';
import type { Report } from '../../model/report';
import { EXACT_ERROR } from '../statistics';
import { coreCanJudge, type Finding, halvesCanJudge, WARNING_LEVELS } from './findings';
import type { Measures } from './measures';
import { sliceNames } from './naming';

/** Why core consistency says nothing of a CP model that has met its data, if it does not. */
export function coreCaveat(report: Report, coreConsistency: number | null): string | false {
  const { model, shape, rank, loss } = report;
  if (model !== 'cp' || coreCanJudge(report, coreConsistency)) return false;
  if (rank === 1)
    return 'One component has nothing to mix with or cancel, so it passes those checks whatever the data.';
  if (shape.length === 2)
    return 'Other components can fit a matrix just as well, and these checks cannot choose between them.';
  if (loss) return 'Core consistency is not defined for a Poisson model.';
  return coreConsistency === null
    ? 'Core consistency was not measured: its core is too large, or the observed entries leave it open.'
    : `Core consistency cannot judge a rank above ${Math.min(...shape)}, the size of the shortest mode.`;
}

/** Every fit with gaps gives it. */
const NOTICE_OF_GAPS = / missing; the fit and its error cover/;

export function caveatsOf({ report, modes }: ModelRecord, measures: Measures, findings: readonly Finding[]): string[] {
  const { relativeError, coreConsistency, splitHalf, untested } = measures;
  const { restarts, agreed } = report;
  const warnings = report.warnings.filter((warning) => !NOTICE_OF_GAPS.test(warning));
  return [
    relativeError === null ? 'The model was not compared with the data.' : coreCaveat(report, coreConsistency),
    splitHalf !== null &&
      splitHalf.score < WARNING_LEVELS.agreement &&
      !halvesCanJudge(report, splitHalf.mode) &&
      `The two halves of ${modes.modeNames[splitHalf.mode]} agree only to ${splitHalf.score.toFixed(2)}, so they do not confirm the model. With fewer slices in a half than components, they do not refute it either.`,
    untested.length > 0 &&
      `Some slices have high leverage (${sliceNames(modes, untested)}), and it was not tested whether the others predict them.`,
    agreed === 1 &&
      report.relativeError >= EXACT_ERROR &&
      `Only one of the fit's ${restarts} runs reached this error, so more "restarts" may find a better model.`,
    findings.length === 0 && warnings.length > 0 && `The fit itself warned: ${warnings.join('; ')}.`,
  ].filter((caveat) => caveat !== false);
}
