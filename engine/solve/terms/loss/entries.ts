// A loss at each of some entries. These are the only loops over entries, whatever the storage.
import { LOSSES } from '../../losses';
import { outsideDomainError } from '../../losses/measure';
import { type Query, Total, unitOf } from './term';

/** The functions below overwrite `fitted`. */
export interface Entries {
  /** A gap is NaN. */
  values: Float64Array;
  fitted: Float64Array;
  weights?: Float64Array;
  /** How many entries each one stands for: 0 if it is left out, and −1 if it takes back another term's. */
  counts?: Float64Array;
  indexOf(j: number): number[];
}

export function derivativesOf(query: Query, entries: Entries): { slopes: Float64Array; curvatures: Float64Array } {
  const [{ derivatives }, { parameter }, unit] = [LOSSES[query.loss], query, unitOf(query)];
  const { values, fitted, weights, counts } = entries;
  const [out, curvatures] = [{ slope: NaN, curvature: NaN }, new Float64Array(values.length)];
  for (let j = 0; j < values.length; j++) {
    const x = values[j] * unit;
    const weight = (weights ? weights[j] : 1) * (counts ? counts[j] : 1);
    if (weight === 0 || Number.isNaN(x)) {
      fitted[j] = 0;
      continue;
    }
    derivatives(x, fitted[j] * unit, parameter, out);
    fitted[j] = weight * unit * out.slope;
    curvatures[j] = weight * unit * unit * out.curvature;
  }
  return { slopes: fitted, curvatures };
}

/** Puts each entry's weighted slope in `fitted`, and gives the first four `Total`s. */
export function fillWithSlopes(query: Query, entries: Entries): Float64Array {
  const devianceWithSlope = LOSSES[query.loss].devianceWithSlope!;
  const { values, fitted, weights, counts } = entries;
  const unit = unitOf(query);
  const out = { slope: NaN };
  let totalWeight = 0, deviance = 0, error = 0, energy = 0; // prettier-ignore
  for (let j = 0; j < values.length; j++) {
    const x = values[j] * unit;
    const count = counts ? counts[j] : 1;
    if (count === 0 || Number.isNaN(x)) {
      fitted[j] = 0;
      continue;
    }
    const weight = weights ? count * weights[j] : count;
    deviance += weight * devianceWithSlope(x, fitted[j] * unit, out);
    totalWeight += weight;
    error += count * out.slope * out.slope;
    energy += count * x * x;
    fitted[j] = weight * unit * out.slope;
  }
  return Float64Array.of(totalWeight, deviance, error, energy);
}

function addDetails(query: Query, entries: Entries, totals: Float64Array): void {
  const [loss, { parameter, scale }, unit] = [LOSSES[query.loss], query, unitOf(query)];
  const { values, fitted, weights, counts } = entries;
  const [collect, collected] = [loss.parameter?.collect?.(parameter), totals.subarray(Total.collected)];
  const isAll = query.asks === 'all';
  for (let j = 0; (collect || isAll) && j < values.length; j++) {
    const x = values[j] * unit;
    const weight = (weights ? weights[j] : 1) * (counts ? counts[j] : 1);
    if (weight === 0 || Number.isNaN(x)) continue;
    collect?.(x, fitted[j] * unit, weight, collected);
    if (!isAll) continue;
    const value = values[j] / scale;
    if (loss.domain?.holds(value) === false) throw outsideDomainError(loss, entries.indexOf(j), value);
    if (loss.usual?.holds(value) === false) totals[Total.unusual]++;
    totals[Total.values] += weight * x;
    totals[Total.squares] += weight * x * x;
    const own = parameter / (scale * unit) ** (loss.parameter?.degree ?? 0);
    totals[Total.logLikelihood] += weight * (loss.logLikelihood?.(value, fitted[j] / scale, own) ?? 0);
  }
}

/** A mean of 0 for a value above 0 is infinitely bad. In the deviance by slice, which judges steps, it costs this much. */
const IMPOSSIBLE = 1e9;

/** Adds the entries to the `totals`, and gives each one's weighted deviance. */
export function deviancesOf(query: Query, entries: Entries, totals: Float64Array): Float64Array {
  const [loss, { parameter }, unit] = [LOSSES[query.loss], query, unitOf(query)];
  const { values, fitted, weights, counts } = entries;
  if (query.asks !== 'deviance') addDetails(query, entries, totals);
  const deviance = loss.varying ?? loss.deviance;
  const mean = query.asks === 'deviance' ? undefined : loss.link?.mean;
  let totalWeight = 0, totalDeviance = 0, error = 0, energy = 0, modelEnergy = 0; // prettier-ignore
  const isNonnegative = loss.isNonnegative === true;
  for (let j = 0; j < values.length; j++) {
    const x = values[j] * unit;
    const m = fitted[j] * unit;
    const count = counts ? counts[j] : 1;
    fitted[j] = 0;
    if (count === 0 || Number.isNaN(x)) continue;
    const weight = weights ? count * weights[j] : count;
    const own = weight * deviance(x, m, parameter);
    const miss = x - (mean ? mean(m) : m);
    totalWeight += weight;
    totalDeviance += own;
    error += count * miss * miss;
    energy += count * x * x;
    modelEnergy += count * m * m;
    fitted[j] = isNonnegative && m <= 0 && x > 0 ? IMPOSSIBLE * own : own;
  }
  totals[Total.weight] += totalWeight;
  totals[Total.deviance] += totalDeviance;
  totals[Total.error] += error;
  totals[Total.energy] += energy;
  totals[Total.modelEnergy] += modelEnergy / unit ** 2;
  return fitted;
}
