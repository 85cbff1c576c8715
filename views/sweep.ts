import type { SweepData } from '../engine';
import { lossOf } from '../engine/api/losses';
import { FAMILIES } from '../engine/api/tables';
import { counted } from '../engine/support/text';
import { sweepChart } from './charts/sweep';
import { sweepColumns } from './charts/sweep-columns';
import { capitalised, errorText } from './charts/text';
import { shapeText } from './tensor';
import type { View } from './view';

/** The lines of a table with one row for each rank. */
export function sweepTable(sweep: SweepData): string[] {
  const { ranks, suggestedRank } = sweep;
  const columns = sweepColumns(sweep).map(({ heading, cells }) => {
    const texts = [heading, ...cells];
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
  const [{ model, shape, loss }] = runs;
  const counts = `${counted(ranks.length, 'rank')} × ${counted(runs.length / ranks.length, 'restart')}`;
  return {
    title: `${capitalised(FAMILIES[model].title)} sweep of ${shapeText(shape)}: rank ${suggestedRank} is suggested`,
    facts: [
      ['why', reason],
      ...(loss ? [['loss', lossOf({ loss }).title] as [string, string]] : []),
      ['relative error', errorText(ranks.find(({ rank }) => rank === suggestedRank)!)],
      ['runs', resumed > 0 ? `${counts}, ${resumed} of them resumed` : counts],
    ],
    warnings: [...sweep.warnings],
    sections: [{ charts: [sweepChart(sweep)] }],
  };
}
