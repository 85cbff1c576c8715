import type { RankSummary, Report, SweepData } from '../../engine';
import { lossOf } from '../../engine/api/losses';
import { errorText, objectiveName } from './text';

export const consistencyText = (value: number): string => (value < 0 ? 'below 0' : value.toFixed(1));

const columnsFor = (run: Report): [heading: string, cell: (rank: RankSummary) => string | undefined][] => [
  ['rank', ({ rank }) => String(rank)],
  ['error', errorText],
  ['deviance', ({ deviance }) => (lossOf(run).measure === 'deviance' ? deviance?.toPrecision(6) : undefined)],
  [lossOf(run).logLikelihood ? 'objective' : objectiveName(run), ({ objective }) => objective?.toPrecision(4)],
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
export function sweepColumns({ ranks, runs }: SweepData): { heading: string; cells: string[] }[] {
  return columnsFor(runs[0])
    .filter(([, cell]) => ranks.some(cell))
    .map(([heading, cell]) => ({
      heading,
      cells: ranks.map((rank) => cell(rank) ?? '-'),
    }));
}
