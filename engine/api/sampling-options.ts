import { SAMPLER_NAMES } from '../analysis/features/row-samplers';
import { BACKEND_CHOICES, selectBackend } from '../backend/select';
import type { FitOptions } from '../solve/options';
import { OptionError } from '../support/errors';
import { requireMemory } from '../support/memory';
import { abortSignal, anySeed, oneOf, requireEnoughRows, wholeNumber } from '../support/options';
import { Pacer } from '../support/pacer';
import type { Context } from '../tensor/source';

export interface RandomOptions extends Pick<FitOptions, 'backend' | 'signal'> {
  /** Default 0. Calls with one seed and one `sketchSize` use the same sketch. */
  seed?: number;
}

export interface SketchOptions extends RandomOptions {
  /** Rows of the sketch, the paper's J₁. */
  sketchSize: number;
}

export interface SamplerOptions extends Partial<SketchOptions> {
  /** Default `leverage`. `es` needs `sketchSize`; `product` is the sampler of `arls-lev` and `sampled`. */
  sampler?: 'leverage' | 'es' | 'product' | 'uniform';
}

export interface SolveOptions extends SamplerOptions {
  /** Rows to draw, the paper's J₂. Without it, every row is used. */
  samples?: number;
}

const MOST_ROWS = 2 ** 30;

/** @internal */
export const SKETCH_CHECKS = {
  sketchSize: wholeNumber(1, MOST_ROWS),
  seed: anySeed,
  backend: oneOf(BACKEND_CHOICES),
  signal: abortSignal,
};
/** @internal */
export const SAMPLER_CHECKS = { sampler: oneOf(SAMPLER_NAMES), ...SKETCH_CHECKS };
/** @internal */
export const SOLVE_CHECKS = { samples: wholeNumber(1, MOST_ROWS), ...SAMPLER_CHECKS };

/** @internal */
export function required(option: string, value: number | undefined): number {
  if (value === undefined) throw new OptionError(option, 'is required');
  return value;
}

/** @internal */
export function checkSampler({ sampler, sketchSize }: SamplerOptions, columns: number): void {
  if ((sampler === 'es') !== (sketchSize !== undefined))
    throw new OptionError('sketchSize', sampler === 'es' ? 'is required by the sampler es' : 'needs the sampler es');
  requireEnoughRows('sketchSize', sketchSize, columns);
}

/** @internal Refuses sizes that memory cannot hold, for a matrix of these columns that is a product of these parts. */
export async function openContext(options: SolveOptions, columns: number, parts: number): Promise<Context> {
  const { sketchSize = 0, samples = 0, backend, signal } = options;
  requireMemory(8 * sketchSize * (columns + 2) * (parts + 12), `a sketch of ${sketchSize} rows`);
  requireMemory(24 * samples * (columns + parts), `drawing ${samples} rows`);
  return { kernels: await selectBackend(backend), pacer: new Pacer(signal) };
}
