// From sums over entries to a loss's objective, which is 0 for an exact model and 1 for the null model.
import { PolyadError } from '../../support/errors';
import { formatIndex } from '../../support/text';
import type { Estimate, Evidence, Loss } from './loss';

export function outsideDomainError({ title, domain }: Loss, index: readonly number[], value: number): PolyadError {
  return new PolyadError(
    `the ${title} loss needs ${domain!.words}, and the entry at ${formatIndex(index)} is ${value}`,
  );
}

export const unusualWarning = ({ title, usual }: Loss): string => `the ${title} loss ${usual!.words}`;

/** A loss without a parameter is judged by its mean deviance. */
export function estimateFrom(loss: Loss, evidence: Evidence, parameter: number): Estimate {
  const deviance = Math.max(0, evidence.deviance);
  return (
    loss.parameter?.estimate(evidence, parameter) ?? {
      next: parameter,
      misfit: deviance / evidence.weight,
      doubling: deviance,
    }
  );
}

const SETTLED = { change: 1e-6, mostSteps: 100 };

/** The parameter that suits one model, with the model's misfit. */
export async function settle<Result extends Estimate>(
  estimateAt: (parameter: number) => Promise<Result>,
  parameter: number,
): Promise<Result> {
  for (let step = 1; ; step++) {
    const estimate = await estimateAt(parameter);
    if (!(Math.abs(estimate.next - parameter) > SETTLED.change * parameter) || step === SETTLED.mostSteps)
      return estimate;
    parameter = estimate.next;
  }
}

/** The null model's value, for data of this mean. */
export const nullValue = ({ nullModel, link }: Loss, mean: number): number =>
  nullModel === 'zero' ? 0 : (link?.of(mean) ?? mean);

/** The null model fits constant data exactly. Its misfit is then taken to be that of missing by a thousandth. */
export function leastNullMisfit(loss: Loss, mean: number): number {
  const [m, out] = [nullValue(loss, mean), { slope: 0, curvature: 0 }];
  loss.derivatives(mean, m, 0, out);
  return 1e-6 * out.curvature * m * m || 0;
}

export function relativeMisfit(misfit: number, ofNull: number): number {
  return ofNull > 0 ? Math.sqrt(Math.max(0, misfit) / ofNull) : Number(misfit > 0);
}

/** The objective on entries that were hidden from a fit. `predicted` holds the model's own values, such as log odds. */
export async function hiddenObjective(
  loss: Loss,
  values: Float64Array,
  predicted: Float64Array,
  weights?: Float64Array,
): Promise<number> {
  const largest = values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  const unit = loss.degree === undefined ? 1 : largest || 1;
  const total = (term: (x: number, j: number) => number) =>
    values.reduce((all, value, j) => all + (weights?.[j] ?? 1) * term(value / unit, j), 0);
  const weight = total(() => 1);
  const mean = total((x) => x) / weight;
  const misfitOf = async (modelAt: (x: number, j: number) => number) => {
    const evidenceAt = async (parameter: number): Promise<Evidence> => {
      const [collected, collect] = [new Float64Array(loss.parameter?.sums ?? 0), loss.parameter?.collect?.(parameter)];
      if (collect) values.forEach((x, j) => collect(x / unit, modelAt(x / unit, j), weights?.[j] ?? 1, collected));
      return {
        weight,
        collected,
        deviance: total((x, j) => (loss.varying ?? loss.deviance)(x, modelAt(x, j), parameter)),
      };
    };
    return (
      await settle(
        async (trial) => estimateFrom(loss, await evidenceAt(trial), trial),
        loss.parameter?.first(Math.sqrt(total((x) => x * x) / weight)) ?? 0,
      )
    ).misfit;
  };
  return relativeMisfit(
    await misfitOf((x, j) => Math.max(predicted[j] / unit, loss.leastPrediction?.(x, mean) ?? -Infinity)),
    Math.max(await misfitOf(() => nullValue(loss, mean)), leastNullMisfit(loss, mean)),
  );
}
