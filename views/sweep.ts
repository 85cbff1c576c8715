import type { RankSummary, SweepData } from '../engine';
import { MODEL_TITLES } from '../engine/model/structure';
import { counted } from '../engine/support/text';
import { sweepChart } from './charts/sweep';
import { errorText } from './model';
import { capitalised, shapeText } from './tensor';
import type { View } from './view';

export const consistencyText = (value: number): string => (value < 0 ? 'below 0' : value.toFixed(1));

const COLUMNS: [heading: string, cell: (rank: RankSummary) => string | undefined][] = [
  ['rank', ({ rank }) => String(rank)],
  ['error', errorText],
  ['stability', ({ stability }) => stability?.toFixed(2)],
  [
    'core consistency',
    ({ coreConsistency }) => (coreConsistency === null ? undefined : consistencyText(coreConsistency)),
  ],
  ['lowest cosine', ({ degeneracy }) => degeneracy?.toFixed(2)],
  ['converged', ({ converged }) => (converged ? 'yes' : 'no')],
];

/** The lines of a table with one row for each rank. */
export function sweepTable({ ranks, suggestedRank }: SweepData): string[] {
  const columns = COLUMNS.filter(([, cell]) => ranks.some(cell)).map(([heading, cell]) => {
    const texts = [heading, ...ranks.map((rank) => cell(rank) ?? '-')];
    const width = Math.max(...texts.map((text) => text.length));
    return texts.map((text) => text.padStart(width));
  });
  return columns[0].map((_, row) => {
    const mark = ranks[row - 1]?.rank === suggestedRank ? '  <- suggested' : '';
    return columns.map((texts) => texts[row]).join('  ') + mark;
  });
}

export function sweepView(sweep: SweepData): View {
  const { ranks, runs, resumed, suggestedRank, reason } = sweep;
  const [{ model, shape }] = runs;
  const counts = `${counted(ranks.length, 'rank')} × ${counted(runs.length / ranks.length, 'restart')}`;
  return {
    title: `${capitalised(MODEL_TITLES[model])} sweep of ${shapeText(shape)}: rank ${suggestedRank} is suggested`,
    facts: [
      ['why', reason],
      ['relative error', errorText(ranks.find(({ rank }) => rank === suggestedRank)!)],
      ['runs', resumed > 0 ? `${counts}, ${resumed} of them resumed` : counts],
    ],
    warnings: [...sweep.warnings],
    sections: [{ charts: [sweepChart(sweep)] }],
  };
}
