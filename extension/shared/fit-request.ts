import type { FitOptions, Report } from '../../engine';
import { product } from '../../engine/linalg/matrix';
import type { ModelKind } from '../../engine/model/structure';

export type Rank = NonNullable<FitOptions['rank']>;

/** Everything that the user chose about a run, but its data. Options that are absent take the library's default. */
export interface FitRequest {
  kind: ModelKind;
  options: Omit<FitOptions, 'signal' | 'onProgress'> & { rank: Rank };
}

/** A kind of model, with the options that make it non-negative, say. */
export interface Variant {
  kind: ModelKind;
  options: Omit<FitRequest['options'], 'rank'>;
}

/** A first rank to try: one more for each factor of ten in the data, and less for a ring, which costs its square. */
export function defaultRank(kind: ModelKind, shape: readonly number[]): number {
  const components = Math.max(2, Math.min(8, Math.round(Math.log10(product(shape))) - 1));
  return kind === 'tr' ? Math.ceil(components / 2) + 1 : components;
}

/** `cp4`, `tr3` or `tt2x5x3`: the part of a model file's name that follows the data's. */
export function modelTag({ model, rank }: Pick<Report, 'model' | 'rank'>): string {
  const bonds = [rank].flat();
  const isUniform = bonds.every((bond) => bond === bonds[0]);
  return `${model}${isUniform || bonds.length > 6 ? Math.max(...bonds) : bonds.join('x')}`;
}
