import type { RankSummary } from '../../engine';
import { errorText } from './text';

export const consistencyText = (value: number): string => (value < 0 ? 'below 0' : value.toFixed(1));

const COLUMNS: [heading: string, cell: (rank: RankSummary) => string | undefined][] = [
  ['rank', ({ rank }) => String(rank)],
  ['error', errorText],
  ['deviance', ({ deviance }) => deviance?.toPrecision(6)],
  ['objective', ({ objective }) => objective?.toPrecision(4)],
  ['holdout error', ({ holdoutError }) => holdoutError?.toPrecision(4)],
  ['average precision', ({ averagePrecision }) => averagePrecision?.toFixed(3)],
  ['stability', ({ stability }) => stability?.toFixed(2)],
  [
    'core consistency',
    ({ coreConsistency }) => (coreConsistency === null ? undefined : consistencyText(coreConsistency)),
  ],
  ['lowest cosine', ({ degeneracy }) => degeneracy?.toFixed(2)],
  ['converged', ({ converged }) => (converged ? 'yes' : 'no')],
];

/** A sweep as a table with one row for each rank, without the columns that its kind of model has no values for. */
export function sweepColumns(ranks: readonly RankSummary[]): { heading: string; cells: string[] }[] {
  return COLUMNS.filter(([, cell]) => ranks.some(cell)).map(([heading, cell]) => ({
    heading,
    cells: ranks.map((rank) => cell(rank) ?? '-'),
  }));
}
