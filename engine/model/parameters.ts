// A model's numbers as users and files have them, and their conversion to and from a chain.
import type { Kernels } from '../backend/backend';
import { largestMagnitude, normalisingScale, range, scaled, swapFirstAxes } from '../linalg/matrix';
import { asSlices, emptySlices, type Slices } from '../linalg/slices';
import { PolyadError } from '../support/errors';
import { DenseTensor } from '../tensor/dense';
import { describeModes, type Modes } from '../tensor/modes';
import { type Chain, timesPowerOfTwo, withoutScale } from './chain';
import { unitColumns } from './gauge';
import type { HistoryEntry, Report } from './report';

export type Float64Tensor = DenseTensor<Float64Array>;

export interface CPParameters {
  /** Descending. */
  readonly weights: Float64Array;
  /** Iₙ × R, with unit columns. */
  readonly factors: readonly Float64Tensor[];
}

export interface RingParameters {
  /** Rₙ₋₁ × Iₙ × Rₙ. */
  readonly cores: readonly Float64Tensor[];
}

export type Parameters = CPParameters | RingParameters;

/** All that a model file holds. */
export interface ModelRecord {
  parameters: Parameters;
  modes: Modes;
  report: Report;
  history: readonly HistoryEntry[];
}

/** One mode's numbers in C order, with that mode's name and labels on the second axis of a core or the first of a factor. */
export function parameterTensor(data: Float64Array, shape: number[], modes: Modes, mode: number): Float64Tensor {
  const isFactor = shape.length === 2;
  const name = modes.modeNames[mode];
  const described = describeModes(shape, {
    modeNames: isFactor ? [name, 'component'] : ['left bond', name, 'right bond'],
  });
  const labels = isFactor ? [modes.labels[mode], null] : [null, modes.labels[mode], null];
  return new DenseTensor(data, { ...described, labels }, 'float64');
}

export function chainOf(parameters: Parameters): Chain {
  if ('cores' in parameters) {
    return parameters.cores.map(({ data, shape: [left, rows, right] }) =>
      asSlices(
        { rows, cols: left * right, data: swapFirstAxes(data, left, rows, right) },
        { left, right, diagonal: false },
      ),
    );
  }
  const { weights, factors } = parameters;
  return factors.map(({ data, shape: [rows, cols] }, mode) => {
    const values = mode === 0 ? data.map((value, at) => value * weights[at % cols]) : data;
    return asSlices({ rows, cols, data: values }, { left: cols, right: cols, diagonal: true });
  });
}

function reorderColumns(factor: Slices, order: number[], signs: Float64Array): Float64Array {
  const { rows, cols, data } = factor;
  const out = emptySlices(rows, factor).data;
  for (let at = 0; at < out.length; at += cols)
    for (let r = 0; r < cols; r++) out[at + r] = data[at + order[r]] * signs[order[r]];
  return out;
}

/** Signs that make each column's sum positive, as far as pairs of flips allow: the least decided mode takes an odd one. */
function readableSigns(factors: Slices[]): Float64Array[] {
  const leanings = factors.map(({ rows, cols, data }) => {
    const sums = new Float64Array(cols);
    for (let at = 0; at < data.length; at += cols) for (let r = 0; r < cols; r++) sums[r] += data[at + r];
    return sums.map((total) => total / Math.sqrt(rows));
  });
  const signs = leanings.map((sums) => sums.map((total) => (total < 0 ? -1 : 1)));
  for (let r = 0; r < factors[0].cols; r++) {
    const strengths = leanings.map((sums) => Math.abs(sums[r]));
    signs[strengths.indexOf(Math.min(...strengths))][r] *= signs.reduce((sign, modeSigns) => sign * modeSigns[r], 1);
  }
  return signs;
}

function cpParameters(kernels: Kernels, chain: Chain, exponent: number, modes: Modes, free: number[]): CPParameters {
  const normalised = chain.map((factor) => unitColumns(kernels, factor));
  const units = normalised.map(({ unit }) => unit);
  const weights = range(0, chain[0].cols).map((r) =>
    normalised.reduce((weight, { norms }) => weight * norms.data[r], 1),
  );
  const order = range(0, weights.length).sort((a, b) => weights[b] - weights[a]);
  const freeSigns = readableSigns(free.map((mode) => units[mode]));
  const signs = units.map(({ cols }, mode) => freeSigns[free.indexOf(mode)] ?? new Float64Array(cols).fill(1));
  return {
    weights: Float64Array.from(order, (r) => timesPowerOfTwo(weights[r], exponent)),
    factors: units.map((unit, mode) =>
      parameterTensor(reorderColumns(unit, order, signs[mode]), [unit.rows, unit.cols], modes, mode),
    ),
  };
}

function ringParameters(chain: Chain, exponent: number, modes: Modes, free: number[]): RingParameters {
  const last = free[free.length - 1];
  const room = Math.log2(normalisingScale(largestMagnitude(chain[last].data)));
  // The last core takes the data's scale, unless that would overflow it.
  const excess = free.length > 1 ? Math.max(0, exponent - room - 1000) : 0;
  const cores = chain.map((core, mode) => {
    const { data, rows, left, right } = scaled(
      core,
      2 ** (mode === last ? exponent - excess : mode === free[0] ? excess : 0),
    );
    return parameterTensor(swapFirstAxes(data, rows, left, right), [left, rows, right], modes, mode);
  });
  return { cores };
}

/** The parameters of the model chain / scale. `held` has the caller's own cores for the modes that were fixed. */
export function parametersOf(
  kernels: Kernels,
  chain: Chain,
  scale: number,
  modes: Modes,
  held: Map<number, Slices>,
): Parameters {
  const free = range(0, chain.length).filter((mode) => !held.has(mode));
  if (!chain[0].diagonal) {
    // The run saw each fixed core without its scale, which goes back to it.
    const { exponent } = withoutScale([...held.values()]);
    return ringParameters(
      chain.map((core, mode) => held.get(mode) ?? core),
      -Math.log2(scale) - exponent,
      modes,
      free,
    );
  }
  const parameters = cpParameters(kernels, chain, -Math.log2(scale), modes, free);
  if (parameters.weights[0] === Infinity)
    throw new PolyadError("the model's largest weight is beyond float64; scale the data down");
  return parameters;
}
