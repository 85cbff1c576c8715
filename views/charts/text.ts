import type { Label, Report, Tensor } from '../../engine';
import { lossOf } from '../../engine/api/losses';

// Webviews load this file, so it cannot import the engine's helpers for text, which need Node.
const formatCount = (count: number) => count.toLocaleString('en-US');

export function errorText({
  relativeError,
  errorIsEstimate,
}: Pick<Report, 'relativeError' | 'errorIsEstimate'>): string {
  const digits =
    relativeError > 0 && relativeError < 1e-3 ? relativeError.toExponential(2) : relativeError.toPrecision(4);
  return errorIsEstimate ? `≈ ${digits} (estimate)` : digits;
}

/** Why a run's sweeps ended. Without a tolerance, reaching the limit is what was asked for. */
export function stopOf({ converged, tolerance }: Report): 'converged' | 'limit' | 'asked' {
  return converged ? 'converged' : tolerance > 0 ? 'limit' : 'asked';
}

/** All of a few labels, or the first four and the last. */
export function previewLabels(labels: readonly Label[], textOf: (label: Label) => string = String): string {
  return (labels.length > 8 ? [...labels.slice(0, 4), '…', labels[labels.length - 1]] : labels)
    .map((label) => textOf(label))
    .join(', ');
}

export function capitalised(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** What follows the error in a line of progress. A robust fit, for one, can lower its objective and not its error. */
export const andObjective = ({ objective }: { objective?: number }): string =>
  objective === undefined ? '' : `, objective ${objective.toPrecision(4)}`;

export function startsText({ restarts, agreed }: Report): string | undefined {
  if (!restarts) return undefined;
  const agreement = agreed === 1 ? ', which no other reached' : agreed ? `, of which ${agreed} agreed` : '';
  return `best of ${restarts} runs${agreement}`;
}

/** The error of the fills, unless the fit hid entries only to choose its shrinkage, and had no gaps to fill. */
export const fillErrorOf = ({ fillError, loss, undeterminedGaps }: Report): number | undefined =>
  loss && undeterminedGaps === undefined ? undefined : fillError;

/** The errors on entries that a fit did not see. */
export function hiddenErrorFacts(report: Report): [string, string][] {
  const { fillError, shrinkage, holdout, holdoutError, averagePrecision, undeterminedGaps } = report;
  const facts: [string, string][] = [];
  const measure = report.loss || report.weighting ? ` (${objectiveName(report, false)})` : '';
  const shrunk = shrinkage ? `, with a ridge of ${shrinkage.toPrecision(2)}` : '';
  const hidden =
    fillError === undefined ? undefined : `${fillError.toPrecision(3)} on hidden entries${measure}${shrunk}`;
  const unknown =
    undeterminedGaps &&
    `unknown for ${formatCount(undeterminedGaps)} ${undeterminedGaps === 1 ? 'gap' : 'gaps'} that the data does not determine`;
  if (unknown) facts.push(['error of fills', hidden ? `${unknown} (${hidden}, which says nothing of those)` : unknown]);
  else if (hidden && fillErrorOf(report) !== undefined) facts.push(['error of fills', hidden]);
  else if (shrinkage) facts.push(['shrinkage', `${shrinkage.toPrecision(2)}, chosen by hidden entries`]);
  if (holdoutError !== undefined)
    facts.push([
      'holdout error',
      `${holdoutError.toPrecision(3)} on ${Number((100 * holdout!).toPrecision(3))}% of the entries${measure}`,
    ]);
  if (averagePrecision !== undefined)
    facts.push(['average precision', `${averagePrecision.toFixed(3)} on those entries`]);
  return facts;
}

/** What `fill` did. */
export function fillingFacts({ filling }: Pick<Tensor, 'filling'>): [string, string][] {
  if (!filling) return [];
  return [
    ['entries filled', formatCount(filling.filled)],
    ['left missing', formatCount(filling.left)],
  ];
}

/** What a report's `objective` is. */
export function objectiveName(report: Report, withPenalties = true): string {
  const { logLikelihood, measure } = lossOf(report);
  const own = `${report.weighting ? 'weighted ' : ''}${measure}`;
  const penalties = withPenalties && (report.smooth || report.sparsity) ? ' with penalties' : '';
  return `${logLikelihood ? 'root of the relative ' : ''}${own}${penalties}`;
}

/** What follows a model's title, if it was not fitted by least squares. */
export function lossText(report: Report): string {
  const { title, link } = lossOf(report);
  return report.loss ? `, ${title} loss${link ? `, in ${link.name}` : ''}` : '';
}

/** What a model's values are, if they are not in the data's units. */
export function linkFacts(report: Report): [string, string][] {
  const { link } = lossOf(report);
  return link ? [['model values', `${link.name}; errors, fills and pictures use ${link.meanName}`]] : [];
}

/** What a fit minimised, if that is not its error, and what it estimated on the way. The first says most. */
export function lossFacts(report: Report): [string, string][] {
  const { objective, deviance, logLikelihood, weighting, smooth, sparsity } = report;
  if (objective === undefined) return [];
  const { parameter, measure } = lossOf(report);
  const rounded = (value: number, digits: number) => String(Number(value.toPrecision(digits)));
  const facts: [string, string][] = [];
  if (deviance === undefined)
    facts.push([report.loss || weighting ? objectiveName(report) : 'with penalties', objective.toPrecision(4)]);
  else {
    const explained = `${(100 * (1 - objective ** 2)).toFixed(1)}% explained${smooth || sparsity ? ' after penalties' : ''}`;
    if (measure === 'deviance') facts.push([measure, `${rounded(deviance, 6)}, ${explained}`]);
    else facts.push(['variation', explained], ['deviance', rounded(deviance, 6)]);
    facts.push(['log-likelihood', rounded(logLikelihood!, 8)]);
  }
  if (parameter) facts.push([parameter.name, rounded(report[parameter.name]!, 4)]);
  return [...facts, ...linkFacts(report)];
}

/** Why the run was planned as it was. */
export function reasonFacts({ reasons }: Report): [string, string][] {
  if (!reasons) return [];
  const { method, start, runs, storage } = reasons;
  const facts: [string, string][] = [
    ['why this method', method],
    ['why this start', start],
    ['why these runs', runs],
  ];
  return storage ? [...facts, ['why in memory', storage]] : facts;
}

/** Sparse data takes an index in each mode and a value for each entry that it lists. */
export function storedNumbers({ shape, listed }: Report): number {
  const entries = shape.reduce((count, size) => count * size, 1);
  return listed === undefined ? entries : Math.min(entries, listed * (shape.length + 1));
}

/** The constraints and the loss, in words. */
export function constraintsText(report: Report, modeNames: readonly string[]): string {
  const names = (modes: (number | string)[]) => modes.map((mode) => modeNames[Number(mode)]).join(' and ');
  const { nonnegative, nonnegativeModes, unimodalModes, smooth, sparsity, loss, weighting } = report;
  return [
    weighting && (weighting.modes.length > 0 ? `weighted along ${names(weighting.modes)}` : 'weighted'),
    loss && `${lossOf(report).title} loss`,
    nonnegative && 'nonnegative',
    nonnegativeModes && `nonnegative in ${names(nonnegativeModes)}`,
    unimodalModes && `unimodal in ${names(unimodalModes)}`,
    smooth && `smooth in ${names(Object.keys(smooth))}`,
    sparsity && `sparse in ${names(Object.keys(sparsity))}`,
  ]
    .filter(Boolean)
    .join(', ');
}
