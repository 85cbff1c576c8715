import { FAMILIES } from '../model/families';
import type { Report } from '../model/report';
import type { ModelKind } from '../model/structure';
import { PolyadError } from '../support/errors';
import { formatShape, quote } from '../support/text';
import type { Model } from './models';

/** One rank of a sweep, by its best run. */
export interface RankSummary {
  rank: number;
  seed: number;
  relativeError: number;
  errorIsEstimate: boolean;
  converged: boolean;
  /** The error of each restart. */
  errors: number[];
  /** With a penalty, weights or another loss: what the best run and each restart minimised, which ranks are compared by. */
  objective?: number;
  objectives?: number[];
  deviance?: number;
  /** With the option `holdout`: the lowest error of the restarts on entries that they did not see. */
  holdoutError?: number;
  /** For the Bernoulli loss: that restart's average precision on those entries. */
  averagePrecision?: number;
  /** From 0 to 1: how well the other restarts agree with the best. Null with one restart. */
  stability: number | null;
  /** These two are null for any model but CP. */
  coreConsistency: number | null;
  degeneracy: number | null;
  /** The model's file, if the sweep has a folder. */
  file: string | null;
}

/** What a sweep found, as plain data. */
export interface SweepData {
  suggestedRank: number;
  /** Why that rank, in words. */
  reason: string;
  /** Ascending. */
  ranks: readonly RankSummary[];
  /** Every run's report, by rank and then by seed. */
  runs: readonly Report[];
  /** How many of the runs were found on disk. */
  resumed: number;
  /** Where the runs are kept. */
  folder: string | null;
  /** What to know about the data and the suggested model. */
  warnings: readonly string[];
}

/** What `sweep` found, with the best model of each rank. */
export class Sweep implements SweepData {
  declare readonly suggestedRank: number;
  declare readonly reason: string;
  declare readonly ranks: readonly RankSummary[];
  declare readonly runs: readonly Report[];
  declare readonly resumed: number;
  declare readonly folder: string | null;
  declare readonly warnings: readonly string[];

  /** @internal */
  constructor(
    private readonly data: SweepData,
    private readonly models: ReadonlyMap<number, Model>,
  ) {
    Object.assign(this, data);
  }

  get kind(): ModelKind {
    return this.runs[0].model;
  }

  /**
   * The best model of a rank: by default, of the suggested one. It throws for a rank that was not tried.
   *
   * @example
   * ```ts
   * (await sweep(X, { ranks: [1, 2], restarts: 2 })).model(2).rank; // → 2
   * ```
   */
  model(rank: number = this.suggestedRank): Model {
    const model = this.models.get(rank);
    if (model) return model;
    throw new PolyadError(`this sweep has the ranks ${[...this.models.keys()].join(', ')}; got ${quote(rank)}`);
  }

  /**
   * Everything but the models, as plain data. `JSON.stringify` calls it.
   *
   * @example
   * ```ts
   * const json = JSON.stringify(await sweep(X, { ranks: [1, 2], restarts: 2 }));
   * ```
   */
  toJSON(): SweepData {
    return this.data;
  }

  /**
   * The kind of model, the shape and the suggested rank, in one line.
   *
   * @example
   * ```ts
   * console.log(`${await sweep(X, { ranks: [1, 2], restarts: 2 })}`);
   * ```
   */
  toString(): string {
    return `${FAMILIES[this.kind].title} sweep of ${formatShape(this.runs[0].shape)}, suggested rank ${this.suggestedRank}`;
  }

  /** @internal */
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return `<${this.toString()}>\n${this.reason}`;
  }
}
