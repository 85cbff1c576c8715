// Which mode of a model holds the samples.
import type { Matrix } from '../../linalg/matrix';
import { algebraOf } from '../../model/families';
import type { ModelRecord } from '../../model/parameters';
import { SAMPLE_NAMES } from '../../support/sample-names';
import type { Label, Modes } from '../../tensor/modes';

const FEWEST_SAMPLES = 4;

const isText = (label: Label | undefined) => label !== undefined && !/^[-+]?[\d.]/.test(String(label));

/**
 * A guess that is good enough for a chart: the longest mode, of those that look most like samples by their name, by
 * what describes them, or by labels that are no axis.
 */
export function likeliestSamples({ shape, modeNames, labels, annotations }: Modes): number {
  const likeness = (mode: number) => {
    if (shape[mode] < FEWEST_SAMPLES) return 0;
    if (SAMPLE_NAMES.test(modeNames[mode]) || annotations?.[mode]) return 4;
    return !labels[mode] ? 2 : isText(labels[mode][0]) ? 3 : 1;
  };
  return [...shape.keys()].sort((a, b) => likeness(b) - likeness(a) || shape[b] - shape[a])[0];
}

/** Von Neumann's ratio of squared steps to squared deviations is 2 for values in no order, and near 0 along a curve. */
const SMOOTH_RATIO = 0.6;

function isSmooth({ rows, cols, data }: Matrix): boolean {
  let [steps, deviations] = [0, 0];
  for (let r = 0; r < cols; r++) {
    let mean = 0;
    for (let i = 0; i < rows; i++) mean += data[i * cols + r] / rows;
    for (let i = 0; i < rows; i++) deviations += (data[i * cols + r] - mean) ** 2;
    for (let i = 1; i < rows; i++) steps += (data[i * cols + r] - data[(i - 1) * cols + r]) ** 2;
  }
  return steps > 0 && steps < SMOOTH_RATIO * deviations;
}

/** Numbers that do not simply count the slices, such as wavelengths. */
const isScale = (labels: readonly Label[]) =>
  ![0, 1].includes(Number(labels[0])) || labels.some((at, i) => Number(at) !== Number(labels[0]) + i);

/**
 * The mode that is named as samples are, or the only one that annotations describe. Of the modes without a name, it is
 * the first if that is no axis, or else the only one with words for labels. Undefined if nothing shows it.
 */
export function knownSamples(record: ModelRecord): number | undefined {
  const { shape, modeNames, labels, annotations } = record.modes;
  const modes = [...shape.keys()];
  const named = modes.filter((mode) => SAMPLE_NAMES.test(modeNames[mode]));
  if (named.length > 0) return named.sort((a, b) => shape[b] - shape[a])[0];
  const described = modes.filter((mode) => annotations?.[mode]);
  if (described.length === 1) return described[0];
  const unnamed = modes.filter((mode) => modeNames[mode] === `mode ${mode}`);
  const worded = unnamed.filter((mode) => isText(labels[mode]?.[0]));
  const isFirstAxis = () => (labels[0] && isScale(labels[0])) || isSmooth(algebraOf(record).rowsOf(0));
  if (worded[0] === 0 || (unnamed[0] === 0 && !isFirstAxis())) return 0;
  return worded.length === 1 ? worded[0] : undefined;
}
