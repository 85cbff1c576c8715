// The sizes that the paper's theorems ask for, with the constants of their proofs: Corollary 18, Theorem 19 and (68).
import { OptionError } from '../../support/errors';
import { checkOptions, expecting, oneOf, wholeNumber } from '../../support/options';

export interface SampleSizeOptions {
  /** The design's columns, d: the rank for CP, and two neighbouring bonds multiplied for a ring or a train. */
  unknowns: number;
  /** The tensor's number of modes, N. */
  modes: number;
  /** The residual may be 1 + ε times the least possible. */
  epsilon: number;
  /** The probability with which that may fail, δ. */
  delta: number;
  /** Default `es`. */
  method?: 'es' | 'leverage';
}

export interface SampleSizes {
  /** The paper's J₂. */
  samples: number;
  /** The paper's J₁; null for `leverage`, which needs no sketch. */
  sketchSize: number | null;
  /** The formulas and constants behind the sizes, in words. */
  assumptions: string[];
}

/** Of the term that keeps the sampled design well conditioned. */
const EMBEDDING_CONSTANT = 4 / (3 * (Math.SQRT2 - 1) ** 2);

const fraction = expecting('a number between 0 and 1', (value) => typeof value === 'number' && value > 0 && value < 1);
const REQUIRED = { unknowns: wholeNumber(1), modes: wholeNumber(2), epsilon: fraction, delta: fraction };

/**
 * Sizes with which one sampled solve is within 1 + ε of the best residual, with probability 1 − δ, on any data. ε and δ
 * lie strictly between 0 and 1.
 *
 * These are worst cases, far above what a fit needs. `sketchSize` rests on a constant that the paper leaves open, so it
 * is a guide and no guarantee.
 *
 * @example
 * ```ts
 * sampleSizes({ unknowns: 25, modes: 4, epsilon: 0.1, delta: 0.1 }).samples; // → 60001
 * ```
 */
export function sampleSizes(options: SampleSizeOptions): SampleSizes {
  checkOptions('sampleSizes', options ?? {}, { ...REQUIRED, method: oneOf(['es', 'leverage']) });
  for (const name of Object.keys(REQUIRED) as (keyof typeof REQUIRED)[]) {
    if (options?.[name] === undefined) throw new OptionError(name, 'is required');
  }
  const { unknowns, modes, epsilon, method = 'es' } = options;
  const sketched = method === 'es';
  const [oversampling, delta] = sketched ? [3, options.delta / 2] : [1, options.delta];
  const perUnknown = Math.max(EMBEDDING_CONSTANT * Math.log((4 * unknowns) / delta), 1 / (epsilon * delta));
  // The bound is strict, so a whole number that rounding left just short must still be passed.
  const samples = Math.floor(4 * oversampling * unknowns * perUnknown * (1 + 1e-14)) + 1;
  const bound = "samples > (4d / β) · max(7.77 · ln(4d / δ'), 1 / (ε δ')), the paper's bound with its own constants";
  if (!sketched) return { samples, sketchSize: null, assumptions: [bound, "β = 1 and δ' = δ: the scores are exact"] };
  return {
    samples,
    sketchSize: Math.ceil((9 * (modes - 1) * unknowns ** 2) / delta),
    assumptions: [
      bound,
      "β = 1/3, which a sketch of distortion γ = 1/3 gives; δ' = δ / 2 each for the sketch and the samples",
      "sketchSize ≥ C · (N − 1) · d² / (γ² δ'), where the paper leaves C open and C = 1 is assumed",
    ],
  };
}
