// What a Poisson model is judged and used by, in place of squared errors.
import type { Matrix } from '../../linalg/matrix';
import { asSlices } from '../../linalg/slices';
import { chainOf } from '../../model/chain-parameters';
import { chainAlgebra } from '../../model/families/chain-algebra';
import { modelAt } from '../../model/listed-error';
import type { CPParameters } from '../../model/parameters';
import { iterate } from '../../solve/driver/iterate';
import { countsOf, unitDeviance } from '../../solve/poisson/counts';
import { multiplicativeUpdates } from '../../solve/poisson/fit';
import type { Context, Source } from '../../tensor/source';
import { type Misfit, type SliceSums, sumBySlice, WorstEntries } from './slices';

/** For each mode, each slice's deviance and its total count, and the entries that deviate most, in the data's units. */
export async function sliceDeviances(
  context: Context,
  source: Source,
  model: CPParameters,
): Promise<{ slices: Omit<SliceSums, 'observed'>[]; worst: Misfit[] }> {
  const [counts, chain] = [await countsOf(context, source), chainOf(model)];
  const { indices } = counts.entries;
  const values = counts.entries.values.map((value) => value / source.scale);
  const rates = await modelAt(context, chainAlgebra(chain), indices);
  const deviances = rates.map((rate, j) => unitDeviance(values[j], rate));
  const slices = [];
  for (const [mode, { rows, cols, data }] of chain.entries()) {
    // Every observed entry counts as a zero, and the others are corrected for that.
    const exposure = (await counts.exposure(chain, mode)).data;
    const own = sumBySlice(indices[mode], rows, (j) => deviances[j] - 2 * rates[j]);
    data.forEach((value, at) => (own[Math.floor(at / cols)] += 2 * value * exposure[at % exposure.length]));
    const size = sumBySlice(indices[mode], rows, (j) => values[j]);
    slices.push({ loss: own.map((deviance) => Math.max(0, deviance)), size });
  }
  return { slices, worst: new WorstEntries().addListed(indices, values, rates, deviances).entries };
}

const PROJECTION = { iterations: 2000, tolerance: 1e-13 };

/** The loadings along `mode`, without the weights, under which new slices are likeliest. */
export async function projectCounts(
  context: Context,
  source: Source,
  model: CPParameters,
  mode: number,
): Promise<Matrix> {
  const counts = await countsOf(context, source);
  const [rows, cols] = [source.shape[mode], model.weights.length];
  const units = chainOf({ ...model, weights: model.weights.map(() => 1) });
  const start = units.with(mode, asSlices({ rows, cols, data: new Float64Array(rows * cols).fill(1) }, units[mode]));
  const task = { ...context, settings: PROJECTION, record() {}, offer() {} };
  const { model: chain } = await iterate(task, multiplicativeUpdates(context, source, counts, [mode]), {
    model: start,
  });
  const data = chain[mode].data.map((value, at) => value / source.scale / (model.weights[at % cols] || Infinity));
  return { rows, cols, data };
}
