import type { Label, Report, Tensor } from '../../engine';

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

export function startsText({ restarts, agreed }: Report): string | undefined {
  if (!restarts) return undefined;
  const agreement = agreed === 1 ? ', which no other reached' : agreed ? `, of which ${agreed} agreed` : '';
  return `best of ${restarts} runs${agreement}`;
}

/** The errors on entries that a fit did not see. */
export function hiddenErrorFacts(report: Report): [string, string][] {
  const { fillError, shrinkage, holdout, holdoutError, undeterminedGaps } = report;
  const facts: [string, string][] = [];
  const shrunk = shrinkage ? `, with a ridge of ${shrinkage.toPrecision(2)}` : '';
  const hidden = fillError === undefined ? undefined : `${fillError.toPrecision(3)} on hidden entries${shrunk}`;
  const unknown =
    undeterminedGaps &&
    `unknown for ${formatCount(undeterminedGaps)} ${undeterminedGaps === 1 ? 'gap' : 'gaps'} that the data does not determine`;
  if (unknown) facts.push(['error of fills', hidden ? `${unknown} (${hidden}, which says nothing of those)` : unknown]);
  else if (hidden) facts.push(['error of fills', hidden]);
  if (holdoutError !== undefined)
    facts.push([
      'holdout error',
      `${holdoutError.toPrecision(3)} on ${Number((100 * holdout!).toPrecision(3))}% of the entries`,
    ]);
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

/** What a Poisson or a penalised fit minimised. */
export function lossFacts({
  objective,
  deviance,
  logLikelihood,
  weighting,
  smooth,
  sparsity,
}: Report): [string, string][] {
  if (objective === undefined) return [];
  const name = !weighting ? 'with penalties' : smooth || sparsity ? 'weighted, with penalties' : 'weighted error';
  if (deviance === undefined) return [[name, objective.toPrecision(4)]];
  return [
    ['deviance', `${Number(deviance.toPrecision(6))}, ${(100 * (1 - objective ** 2)).toFixed(1)}% explained`],
    ['log-likelihood', String(Number(logLikelihood!.toPrecision(8)))],
  ];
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
    loss && 'Poisson loss',
    nonnegative && 'nonnegative',
    nonnegativeModes && `nonnegative in ${names(nonnegativeModes)}`,
    unimodalModes && `unimodal in ${names(unimodalModes)}`,
    smooth && `smooth in ${names(Object.keys(smooth))}`,
    sparsity && `sparse in ${names(Object.keys(sparsity))}`,
  ]
    .filter(Boolean)
    .join(', ');
}
