// From the parameters of a CP, ring or train model to its chain, and back.
import type { Kernels } from '../backend/backend';
import { largestMagnitude, normalisingScale, range, scaled, swapFirstAxes } from '../linalg/matrix';
import { asSlices, emptySlices, type Slices } from '../linalg/slices';
import { PolyadError } from '../support/errors';
import { type Chain, timesPowerOfTwo, withoutScale } from './chain';
import { unitColumns } from './gauge';
import type { ChainParameters } from './parameters';

export function chainOf(parameters: ChainParameters): Chain {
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
  if (factors.length === 0) return [];
  const signs = leanings.map((sums) => sums.map((total) => (total < 0 ? -1 : 1)));
  for (let r = 0; r < factors[0].cols; r++) {
    const strengths = leanings.map((sums) => Math.abs(sums[r]));
    signs[strengths.indexOf(Math.min(...strengths))][r] *= signs.reduce((sign, modeSigns) => sign * modeSigns[r], 1);
  }
  return signs;
}

function cpArrays(kernels: Kernels, chain: Chain, exponent: number, free: number[]): Float64Array[] {
  const normalised = chain.map((factor) => unitColumns(kernels, factor));
  const units = normalised.map(({ unit }) => unit);
  const weights = range(0, chain[0].cols).map((r) =>
    normalised.reduce((weight, { norms }) => weight * norms.data[r], 1),
  );
  const order = range(0, weights.length).sort((a, b) => weights[b] - weights[a]);
  const freeSigns = readableSigns(free.map((mode) => units[mode]));
  const signs = units.map(({ cols }, mode) => freeSigns[free.indexOf(mode)] ?? new Float64Array(cols).fill(1));
  return [
    Float64Array.from(order, (r) => timesPowerOfTwo(weights[r], exponent)),
    ...units.map((unit, mode) => reorderColumns(unit, order, signs[mode])),
  ];
}

function ringArrays(chain: Chain, exponent: number, free: number[]): Float64Array[] {
  const last = free[free.length - 1];
  const room = Math.log2(normalisingScale(largestMagnitude(chain[last].data)));
  // The last core takes the data's scale, unless that would overflow it.
  const excess = free.length > 1 ? Math.max(0, exponent - room - 1000) : 0;
  return chain.map((core, mode) => {
    const { data, rows, left, right } = scaled(
      core,
      2 ** (mode === last ? exponent - excess : mode === free[0] ? excess : 0),
    );
    return swapFirstAxes(data, rows, left, right);
  });
}

/** The arrays of the model chain / scale. `held` has the caller's own cores for the modes that were fixed, and those that are `signed` keep their signs. */
export function chainArrays(
  kernels: Kernels,
  chain: Chain,
  scale: number,
  held: Map<number, Slices>,
  signed: readonly number[] = [],
): Float64Array[] {
  const free = range(0, chain.length).filter((mode) => !held.has(mode));
  if (!chain[0].diagonal) {
    // The run saw each fixed core without its scale, which goes back to it.
    const { exponent } = withoutScale([...held.values()]);
    return ringArrays(
      chain.map((core, mode) => held.get(mode) ?? core),
      -Math.log2(scale) - exponent,
      free,
    );
  }
  const arrays = cpArrays(
    kernels,
    chain,
    -Math.log2(scale),
    free.filter((mode) => !signed.includes(mode)),
  );
  if (arrays[0][0] === Infinity)
    throw new PolyadError("the model's largest weight is beyond float64; scale the data down");
  return arrays;
}
