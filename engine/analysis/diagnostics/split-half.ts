// Split-half stability: components that are real show up in each half of the data alone.
import { range } from '../../linalg/matrix';
import { Random } from '../../linalg/random';
import { FAMILIES } from '../../model/families';
import type { ModelRecord } from '../../model/parameters';
import type { Report } from '../../model/report';
import { fit } from '../../solve/fit';
import type { FitOptions } from '../../solve/options';
import { methodNamed } from '../../solve/solvers';
import { OptionError } from '../../support/errors';
import { isWholeNumber } from '../../support/options';
import { formatShape } from '../../support/text';
import { modeIn } from '../../tensor/prepare/labels';
import type { Context } from '../../tensor/source';
import type { Tensor } from '../../tensor/tensor';
import type { Weights } from '../../tensor/weights';
import { ANALYSES } from '../analyses';
import { type Half, halfOf } from './halves';
import { knownSamples } from './samples';
import { objectiveSettings, slicesOf, weighingOfSlices } from './subsets';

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
  const { model, method, weighting, samples, sketchSize, tolerance, restarts = 1 } = report;
  const weighsEntries = method === 'gcp' || (model === 'tucker' && method === 'als' && weighting !== undefined);
  const hasResidual = !weighsEntries && !methodNamed(model, method)?.direct;
  return {
    ...objectiveSettings(report),
    ...{ method: method as FitOptions['method'], samples, sketchSize },
    ...(tolerance > 0 && { tolerance }),
    // A half that misses a weak component would speak against a sound model.
    exchange: hasResidual,
    restarts: Math.max(FEWEST_RESTARTS, restarts),
  };
}

/** Whether each half of this mode can take the model's rank. */
export function canSplit({ model, rank, shape }: Report, mode: number): boolean {
  const bondsFor = (sizes: number[]) => `${FAMILIES[model].rankFor(rank, sizes)}`;
  return shape[mode] >= 2 && bondsFor(shape.with(mode, shape[mode] >> 1)) === bondsFor(shape);
}

export function modeToSplit(choice: true | number | string, record: ModelRecord): number {
  const { modes, report } = record;
  const { shape } = report;
  if (typeof choice === 'string') choice = modeIn(modes, choice, 'splitHalf');
  const mode = choice === true ? knownSamples(record) : choice;
  if (mode === undefined) {
    const choices = modes.modeNames.map((name, at) => (name === `mode ${at}` ? at : `${at} (${name})`));
    const problem = `needs the mode that holds the samples, which the names and labels of this ${formatShape(shape)} tensor do not show`;
    throw new OptionError('splitHalf', `${problem}; give one of ${choices.join(', ')}`);
  }
  if (!isWholeNumber(mode, 0, shape.length - 1))
    throw new OptionError('splitHalf', `must be a mode from 0 to ${shape.length - 1}; got ${mode}`);
  if (!canSplit(report, mode))
    throw new OptionError('splitHalf', `needs a longer mode than mode ${mode} of ${formatShape(shape)} at this rank`);
  return mode;
}

/** In a form that the model's method can take. */
async function halfFor(context: Context, tensor: Tensor, { model, method }: Report, half: Half): Promise<Tensor> {
  const { takes } = methodNamed(model, method)!;
  // On disk, the other half reads as zeros, which only plain least squares ignores.
  if (!tensor.onDisk || (takes.includes('disk') && !takes.includes('loss'))) return halfOf(context, tensor, half);
  const slices = await slicesOf(context, tensor, half.mode, [...half.kept]);
  return takes.includes('disk') ? slices : slices.onDisk!.load(context);
}

/** A coin gives one slice of each neighbouring pair to each half, so that both cover an ordered mode evenly. */
export async function splitHalfOf(
  context: Context,
  data: { tensor: Tensor; weights?: Weights },
  report: Report,
  mode: number,
  options: Pick<FitOptions, 'signal' | 'onProgress'>,
): Promise<SplitHalf> {
  const size = data.tensor.shape[mode];
  const coins = new Random(report.seed, 'split half').integers(Math.ceil(size / 2), 2);
  const models = [];
  for (const side of [0, 1]) {
    const kept = coins.map((coin, pair) => 2 * pair + (coin ^ side)).filter((index) => index < size);
    const half = await halfFor(context, data.tensor, report, { mode, kept });
    // A half that stays on disk keeps every index.
    const weighing = await weighingOfSlices(context, data, mode, half.shape[mode] < size ? [...kept] : range(0, size));
    const own = { ...settingsOf(report), ...weighing, ...options };
    models.push((await fit(report.model, half, own, undefined, { judgesGaps: false })).parameters);
  }
  return { mode, score: ANALYSES[report.model].agreement(context.kernels, models[0], models[1], mode) };
}
