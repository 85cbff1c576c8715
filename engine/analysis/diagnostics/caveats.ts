// What the checks could not tell, so that their silence is not taken for approval.
import type { ModelRecord } from '../../model/parameters';
import type { Report } from '../../model/report';
import { LOSSES, lossOf } from '../../solve/losses';
import { counted } from '../../support/text';
import { freeParameters, isExact } from '../statistics';
import { coreCanJudge, type Finding, halvesCanJudge, isPlainLeastSquares, WARNING_LEVELS } from './findings';
import type { Measures } from './measures';
import { misfitName, percent, rounded, shortList, sliceNames } from './naming';

/** Why core consistency says nothing of a CP model that has met its data, if it does not. */
export function coreCaveat(report: Report, coreConsistency: number | null): string | false {
  const { model, shape, rank, loss } = report;
  if (model !== 'cp' || coreCanJudge(report, coreConsistency)) return false;
  if (rank === 1)
    return 'One component has nothing to mix with or cancel, so it passes those checks whatever the data.';
  if (shape.length === 2)
    return 'Other components can fit a matrix just as well, and these checks cannot choose between them.';
  if (!isPlainLeastSquares(report))
    return `Core consistency is not defined for a ${loss ? lossOf(report).title : 'weighted'} model.`;
  return coreConsistency === null
    ? 'Core consistency was not measured: its core is too large, or the observed entries leave it open.'
    : `Core consistency cannot judge a rank above ${Math.min(...shape)}, the size of the shortest mode.`;
}

/** A robust loss expects stray cells, so they are no finding. Nor do they say whether the model is right. */
function straysCaveat({ report, modes }: ModelRecord, { strays, observed }: Measures): string | false {
  if (!strays?.count) return false;
  const [{ count, worst }, share] = [strays, strays.count / observed!];
  const cells = `${counted(count, 'stray cell')}${share >= 0.01 ? `, ${percent(share)} of the data` : ''}`;
  const names = shortList(
    worst.slice(0, 3).map((entry) => misfitName(modes, entry)),
    '; ',
  );
  return `The ${lossOf(report).title} loss gave little weight to ${cells}, so the model does not describe ${count > 1 ? 'them' : 'it'}. ${count > 3 ? 'Among the worst, ' : 'There, '}${names}.`;
}

/** From this deviance for each degree of freedom. Chance gives about 1, and less for small counts. */
const OVERDISPERSED = 1.5;

/** A likelihood without a dispersion says how much the data should vary around the model. */
function dispersionCaveat({ report }: ModelRecord, { deviance, observed }: Measures): string | false {
  const { title, parameter, domain } = lossOf(report);
  if (deviance === undefined || parameter || report.weighting) return false;
  const ratio = deviance / (observed! - freeParameters(report));
  const [wider] =
    Object.entries(LOSSES).find(([, other]) => other.parameter && other.domain?.words === domain?.words) ?? [];
  return (
    wider !== undefined &&
    ratio > OVERDISPERSED &&
    `The deviance is ${rounded(ratio, 2)} for each degree of freedom, where the ${title} loss expects about 1. If a higher rank does not change that, set "loss" to ${wider}.`
  );
}

/** Every fit with gaps gives it. */
const NOTICE_OF_GAPS = / missing; the fit and its error cover/;

export function caveatsOf(record: ModelRecord, measures: Measures, findings: readonly Finding[]): string[] {
  const { report, modes } = record;
  const { relativeError, coreConsistency, splitHalf, untested } = measures;
  const { restarts, agreed } = report;
  const warnings = report.warnings.filter((warning) => !NOTICE_OF_GAPS.test(warning));
  return [
    !measures.otherData && straysCaveat(record, measures),
    !measures.otherData && dispersionCaveat(record, measures),
    relativeError === null ? 'The model was not compared with the data.' : coreCaveat(report, coreConsistency),
    splitHalf !== null &&
      splitHalf.score < WARNING_LEVELS.agreement &&
      !halvesCanJudge(report, splitHalf.mode) &&
      `The two halves of ${modes.modeNames[splitHalf.mode]} agree only to ${splitHalf.score.toFixed(2)}, so they do not confirm the model. With fewer slices in a half than components, they do not refute it either.`,
    untested.length > 0 &&
      `Some slices have high leverage (${sliceNames(modes, untested)}), and it was not tested whether the others predict them.`,
    agreed === 1 &&
      !isExact(report) &&
      `Only one of the fit's ${restarts} runs reached this error, so more "restarts" may find a better model.`,
    findings.length === 0 && warnings.length > 0 && `The fit itself warned: ${warnings.join('; ')}.`,
  ].filter((caveat) => caveat !== false);
}
