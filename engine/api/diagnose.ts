import { caveatsOf } from '../analysis/diagnostics/caveats';
import {
  congruences,
  type Degeneracy,
  type FactorMatch,
  type FactorMatchOptions,
  matchFactors,
} from '../analysis/diagnostics/factor-match';
import { evidentFindings, type Finding, findingsOf } from '../analysis/diagnostics/findings';
import { measure, type Measures, type SliceDiagnostics } from '../analysis/diagnostics/measures';
import { openWhole } from '../analysis/diagnostics/on-source';
import { modeToSplit, type SplitHalf, splitHalfOf } from '../analysis/diagnostics/split-half';
import { readyKernels } from '../backend/select';
import type { CPParameters } from '../model/parameters';
import { OptionError, PolyadError } from '../support/errors';
import {
  abortSignal,
  anyFunction,
  checkOptions,
  expecting,
  isWholeNumber,
  trueOrFalse,
  wholeNumber,
} from '../support/options';
import { checksOf } from '../support/option-table';
import { Pacer } from '../support/pacer';
import type { Progress } from '../support/progress';
import { formatShape, quote } from '../support/text';
import { Tensor } from '../tensor/tensor';
import { WEIGHT_OPTIONS, type WeightOptions } from '../tensor/weighing/options';
import { Decomposition } from './decomposition';
import { CPModel, type Model } from './models';
import { meet, recordLike } from './prepared';
import { weighedLike } from './weighted';

/** A weighted model needs `weights` only if they were too many for its file. */
export interface DiagnoseOptions extends WeightOptions {
  /** Also fits each half of this mode's slices, and compares the two models. `true` takes the mode of samples, and throws if nothing shows which that is. */
  splitHalf?: boolean | number | string;
  /** Cancels the work, which then rejects with the signal's reason. */
  signal?: AbortSignal;
  /** Follows the fits of the halves. */
  onProgress?: (progress: Progress) => void;
}

/** What the checks of a model found. Null stands for what was not measured, or has a meaning only for CP. */
export class Diagnosis {
  /** Recomputed over every observed entry. For a Bernoulli model, it is that of the probabilities. */
  readonly relativeError: number | null;
  /** Under a loss that is a likelihood, if the data was given. */
  readonly deviance?: number;
  /** At most 100, which is ideal. */
  readonly coreConsistency: number | null;
  /** The two components that come nearest to cancelling each other. */
  readonly degeneracy: Degeneracy | null;
  /** Measured only with the option `splitHalf`. */
  readonly splitHalf: SplitHalf | null;
  /** One for each mode. */
  readonly slices: readonly SliceDiagnostics[];
  /** The index of each entry that owns a component, or fits far worse than the rest. Under the Huber loss, up to 1,000 stray ones, the worst first. */
  readonly cells: readonly (readonly number[])[];
  /** For each CP component, the share of its squared norm that lies at missing entries. Empty without gaps. */
  readonly inGaps: readonly number[];
  /** The problems that were found, each with a remedy. */
  readonly findings: readonly Finding[];
  /** What the checks could not tell, as sentences. */
  readonly caveats: readonly string[];
  /** @internal Whether the data is known not to be the model's, so that no measure speaks for the model. */
  readonly isOfOtherData: boolean;

  /** @internal */
  constructor(
    readonly model: Model,
    measures: Measures,
  ) {
    this.relativeError = measures.relativeError;
    if (measures.deviance !== undefined) this.deviance = measures.deviance;
    this.coreConsistency = measures.coreConsistency;
    this.degeneracy = measures.degeneracy;
    this.splitHalf = measures.splitHalf;
    this.slices = measures.slices;
    const { owningEntries, outlyingEntries, strays } = measures;
    this.cells = [...owningEntries, ...outlyingEntries, ...(strays?.worst ?? [])].map(({ index }) => index);
    this.isOfOtherData = measures.otherData !== undefined;
    this.inGaps = measures.inGaps;
    this.findings = findingsOf(model.record, measures);
    this.caveats = caveatsOf(model.record, measures, this.findings);
  }

  /** The findings and then the caveats in plain words, one to a line. */
  get summary(): string {
    const lines = this.findings.map(({ problem, remedy }) => `${problem} ${remedy}`);
    return [...(lines.length > 0 ? lines : ['These checks found no problem.']), ...this.caveats].join('\n');
  }

  /**
   * The measures, the findings and the summary as plain data, without the model. `JSON.stringify` calls it.
   *
   * @example
   * ```ts
   * const json = JSON.stringify(await diagnose(model, X));
   * ```
   */
  toJSON(): object {
    const {
      relativeError,
      deviance,
      coreConsistency,
      degeneracy,
      splitHalf,
      cells,
      inGaps,
      findings,
      caveats,
      summary,
    } = this;
    const slices = this.slices.map(({ error, leverage, outliers }) => ({
      error: error && Array.from(error),
      leverage: Array.from(leverage),
      outliers,
    }));
    return {
      relativeError,
      ...(deviance !== undefined && { deviance }),
      coreConsistency,
      degeneracy,
      splitHalf,
      cells,
      inGaps,
      findings,
      caveats,
      summary,
      slices,
    };
  }

  /**
   * The `summary`.
   *
   * @example
   * ```ts
   * console.log(`${await diagnose(model)}`);
   * ```
   */
  toString(): string {
    return this.summary;
  }

  /** @internal */
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return `<diagnosis of a ${this.model}>\n${this.summary}`;
  }
}

/**
 * Checks a model: its run and its components, and, given the tensor that was fitted, how it meets the data. That tensor
 * is prepared as the model's data was, and must then have the model's shape. If its values are not those that were
 * fitted, the first finding says so.
 *
 * Core consistency and degeneracy are for CP only. A CP model is fitted again without each slice of high leverage, up
 * to eight times. `splitHalf` needs the data, and fits each half at least three times.
 *
 * @example
 * ```ts
 * const diagnosis = await diagnose(model, X);
 * diagnosis.slices[2].leverage.length; // → 40
 * ```
 */
export async function diagnose(model: Model, given?: Tensor, options: DiagnoseOptions = {}): Promise<Diagnosis> {
  if (!(model instanceof Decomposition)) throw new PolyadError(`diagnose expects a model first; got ${quote(model)}`);
  if (given !== undefined && !(given instanceof Tensor))
    throw new PolyadError(`diagnose expects the tensor that was fitted after the model; got ${quote(given)}`);
  const met = given && (await meet(model, given, { signal: options?.signal }));
  const shape = formatShape((met?.data ?? model).shape);
  if (shape !== formatShape(model.shape))
    throw new PolyadError(`the model has shape ${formatShape(model.shape)}, but the data ${shape}`);
  checkOptions('diagnose', options, {
    splitHalf: expecting(
      'true, false or a mode',
      (value) => ['boolean', 'string'].includes(typeof value) || isWholeNumber(value, 0),
    ),
    ...checksOf(WEIGHT_OPTIONS),
    signal: abortSignal,
    onProgress: anyFunction,
  });
  const { splitHalf = false, signal, onProgress } = options;
  if (splitHalf !== false && !met) throw new OptionError('splitHalf', 'needs the data');
  if (options.weights !== undefined && !met) throw new OptionError('weights', 'needs the data');
  const mode = splitHalf === false ? undefined : modeToSplit(splitHalf, model.record);

  const context = { kernels: readyKernels(), pacer: new Pacer(options.signal) };
  const { data, weights } = met ? await weighedLike(model, met, options) : {};
  const source = data && (await openWhole(context, data));
  const measures = await measure(context, model.record, source && { tensor: data, source, weights }, { signal });
  if (mode !== undefined)
    measures.splitHalf = await splitHalfOf(context, { tensor: data!, weights }, model.report, mode, {
      signal,
      onProgress,
    });
  return new Diagnosis(model, { ...measures, isOwnData: met?.relation === 'same', otherData: met?.warning });
}

/** @internal What can be said without the data, and at once. */
export function evidentProblems(model: Model): Finding[] {
  return evidentFindings(readyKernels(), model.record);
}

/** @internal The cosine between each component of one CP model and each of another, row by row. */
export function congruencesOf(a: CPModel, b: CPModel): Float64Array {
  return congruences(readyKernels(), a, b).data;
}

/**
 * Pairs the components of two CP models so that they match best, and scores the match from 0 to 1, whatever their order
 * and signs. Modes meet by name and indices by label, and must be the same but for the first model's `skipMode`. The
 * ranks may differ: components without a partner do not count.
 *
 * @example
 * ```ts
 * const { score, permutation } = factorMatchScore(model, await cp(X, { rank: 4, seed: 2 }));
 * permutation.length; // → 3
 * ```
 */
export function factorMatchScore(a: CPModel, b: CPModel, options: FactorMatchOptions = {}): FactorMatch {
  for (const model of [a, b]) {
    if (!((model as unknown) instanceof CPModel))
      throw new PolyadError(`factorMatchScore expects two CP models; got ${quote(model)}`);
  }
  checkOptions('factorMatchScore', options, { weights: trueOrFalse, skipMode: wholeNumber(0, a.shape.length - 1) });
  const aligned = recordLike(a.record, b.record, 'factorMatchScore', options.skipMode);
  return matchFactors(readyKernels(), a, aligned.parameters as CPParameters, options);
}
