// Split-half stability: components that are real show up in each half of the data alone.
import { Random } from '../../linalg/random';
import { FAMILIES } from '../../model/families';
import type { ModelRecord } from '../../model/parameters';
import type { Report } from '../../model/report';
import { CP_OPTIONS } from '../../solve/constraints';
import { fit } from '../../solve/fit';
import type { FitOptions } from '../../solve/options';
import { OptionError } from '../../support/errors';
import { isWholeNumber } from '../../support/options';
import { SAMPLE_NAMES } from '../../support/sample-names';
import { formatShape } from '../../support/text';
import { modeIn } from '../../tensor/prepare/labels';
import type { Modes } from '../../tensor/modes';
import type { Context } from '../../tensor/source';
import type { Tensor } from '../../tensor/tensor';
import { ANALYSES } from '../analyses';
import { halfOf } from './halves';

export interface SplitHalf {
  /** The mode whose slices were shared out. */
  mode: number;
  /** How well the models of the two halves agree in the other modes, from 0 to 1. */
  score: number;
}

/** A half that ends in a local minimum would pass for an unstable model. */
const FEWEST_RESTARTS = 3;

/** The settings of a run, but for those that tie it to one start. */
function settingsOf(report: Report): FitOptions {
  const { rank, method, samples, sketchSize, ridge, tolerance, seed, restarts = 1 } = report;
  return {
    ...{ rank, method: method as FitOptions['method'], samples, sketchSize, ridge, seed },
    ...Object.fromEntries(Object.entries(report).filter(([name]) => CP_OPTIONS.includes(name))),
    ...(tolerance > 0 && { tolerance }),
    restarts: Math.max(FEWEST_RESTARTS, restarts),
  };
}

const FEWEST_SAMPLES = 4;

/** The longest mode, of those that look most like samples: by their name, by what describes them, or by labels that are no axis. */
export function likeliestSamples({ shape, modeNames, labels, annotations }: Modes): number {
  const likeness = (mode: number) => {
    if (shape[mode] < FEWEST_SAMPLES) return 0;
    if (SAMPLE_NAMES.test(modeNames[mode]) || annotations?.[mode]) return 4;
    const first = labels[mode]?.[0];
    return first === undefined ? 2 : /^[-+]?[\d.]/.test(String(first)) ? 1 : 3;
  };
  return [...shape.keys()].sort((a, b) => likeness(b) - likeness(a) || shape[b] - shape[a])[0];
}

export function modeToSplit(
  choice: true | number | string,
  { modes, report: { model, rank, shape } }: ModelRecord,
): number {
  if (typeof choice === 'string') choice = modeIn(modes, choice, 'splitHalf');
  const mode = choice === true ? likeliestSamples(modes) : choice;
  if (!isWholeNumber(mode, 0, shape.length - 1))
    throw new OptionError('splitHalf', `must be a mode from 0 to ${shape.length - 1}; got ${mode}`);
  const bondsFor = (sizes: number[]) => FAMILIES[model].rankFor(rank, sizes);
  if (shape[mode] < 2 || `${bondsFor(shape.with(mode, shape[mode] >> 1))}` !== `${bondsFor(shape)}`) {
    throw new OptionError('splitHalf', `needs a longer mode than mode ${mode} of ${formatShape(shape)} at this rank`);
  }
  return mode;
}

/** A coin gives one slice of each neighbouring pair to each half, so that both cover an ordered mode evenly. */
export async function splitHalfOf(
  context: Context,
  tensor: Tensor,
  report: Report,
  mode: number,
  options: Pick<FitOptions, 'signal' | 'onProgress'>,
): Promise<SplitHalf> {
  const size = tensor.shape[mode];
  const coins = new Random(report.seed, 'split half').integers(Math.ceil(size / 2), 2);
  const models = [];
  for (const side of [0, 1]) {
    const kept = coins.map((coin, pair) => 2 * pair + (coin ^ side)).filter((index) => index < size);
    const half = await halfOf(context, tensor, { mode, kept });
    models.push((await fit(report.model, half, { ...settingsOf(report), ...options })).parameters);
  }
  return { mode, score: ANALYSES[report.model].agreement(context.kernels, models[0], models[1], mode) };
}
