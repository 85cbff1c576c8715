import type { RankSummary, SweepData } from '../../engine';
import { ACCENT, type Chart, chart, INK, LOWEST_ERROR, NEGATIVE } from './chart';
import { capitalised, objectiveName } from './text';

const PANEL = { width: 230, height: 140 };

interface Panel {
  title: string;
  subtitle: string;
  valueOf(rank: RankSummary): number | null;
  /** Where a value is drawn. */
  placeOf(value: number): number;
  scale: object;
  format: string;
  othersOf?(rank: RankSummary): number[];
}

function panelsFor({ ranks, runs }: SweepData): Panel[] {
  const placeOf = (error: number) => Math.max(LOWEST_ERROR, error);
  const errors = ranks.flatMap((rank) => rank.objectives ?? rank.errors).map(placeOf);
  const [lowest, highest] = [errors.reduce((a, b) => Math.min(a, b)), errors.reduce((a, b) => Math.max(a, b))];
  const error = ranks.some((rank) => rank.errorIsEstimate) ? 'Estimated relative error' : 'Relative error';
  const panels: Panel[] = [
    {
      title: ranks[0].objective === undefined ? error : capitalised(objectiveName(runs[0])),
      subtitle: 'circles: the other restarts',
      valueOf: (rank) => rank.objective ?? rank.relativeError,
      placeOf,
      scale: highest > 10 * lowest ? { type: 'log' } : { zero: false },
      format: lowest < 1e-3 ? '.3~e' : '.6~r',
      othersOf: (rank) => rank.objectives ?? rank.errors,
    },
    {
      title: 'Holdout error',
      subtitle: 'on entries that were hidden',
      valueOf: (rank) => rank.holdoutError ?? null,
      placeOf,
      scale: highest > 10 * lowest ? { type: 'log' } : { zero: false },
      format: lowest < 1e-3 ? '.3~e' : '.6~r',
    },
    {
      title: 'Average precision',
      subtitle: 'on entries that were hidden; 1 is ideal',
      valueOf: (rank) => rank.averagePrecision ?? null,
      placeOf: (precision) => precision,
      scale: { zero: false },
      format: '.3~f',
    },
    {
      title: 'Stability',
      subtitle: '1: the restarts agree',
      valueOf: (rank) => rank.stability,
      placeOf: (stability) => stability,
      scale: { domain: [0, 1] },
      format: '.2~f',
    },
    {
      title: 'Core consistency',
      subtitle: '100 is ideal; cut off at 0',
      valueOf: (rank) => rank.coreConsistency,
      placeOf: (consistency) => Math.max(0, consistency),
      scale: { domain: [0, 100] },
      format: 'd',
    },
  ];
  return panels.filter((panel) => ranks.some((rank) => panel.valueOf(rank) !== null));
}

/** Error, stability and core consistency against rank. Every mark's datum has its `rank`, for a page to act on a click. */
export function sweepChart(sweep: SweepData): Chart {
  const { ranks, suggestedRank } = sweep;
  const step = Math.ceil(ranks.length / 12);
  const first = ranks.findIndex(({ rank }) => rank === suggestedRank) % step;
  const x = {
    field: 'rank',
    type: 'ordinal' as const,
    scale: { domain: ranks.map(({ rank }) => rank), type: 'point' as const },
    axis: {
      title: `rank (dashed: ${suggestedRank}, suggested)`,
      labelAngle: 0,
      values: ranks.filter((_, at) => at % step === first).map(({ rank }) => rank),
    },
  };
  const panels = panelsFor(sweep);
  const specOf = ({ title, subtitle, valueOf, placeOf, scale, format, othersOf }: Panel) => {
    const points = (values: (rank: RankSummary) => (number | null)[]) => ({
      values: ranks.flatMap((summary) =>
        values(summary).flatMap((value) =>
          value === null ? [] : { rank: summary.rank, value, place: placeOf(value) },
        ),
      ),
    });
    const axis = { title: title.toLowerCase(), tickCount: 4, grid: true, format };
    const encoding = { x, y: { field: 'place', type: 'quantitative' as const, scale, axis } };
    const best = points((rank) => [valueOf(rank)]);
    const others = points((rank) => othersOf?.(rank) ?? []);
    return {
      title: { text: title, subtitle, offset: 10 },
      ...PANEL,
      layer: [
        {
          data: { values: [{ rank: suggestedRank }] },
          mark: { type: 'rule' as const, color: NEGATIVE, strokeDash: [4, 3] },
          encoding: { x },
        },
        { data: best, mark: { type: 'line' as const, strokeWidth: 1.75 }, encoding },
        { data: others, mark: { type: 'point' as const, color: INK, size: 25, strokeWidth: 1 }, encoding },
        {
          data: best,
          mark: { type: 'circle' as const, size: 70, opacity: 1, cursor: 'pointer' as const },
          encoding: {
            ...encoding,
            color: { condition: { test: `datum.rank === ${suggestedRank}`, value: NEGATIVE }, value: ACCENT },
            tooltip: [{ field: 'rank' }, { field: 'value', title, type: 'quantitative' as const, format: '.4~g' }],
          },
        },
      ],
    };
  };
  const shown = panels.map(({ title }) => title.toLowerCase()).join(', ');
  return chart(`Against rank: ${shown}. Rank ${suggestedRank} is suggested`, {
    hconcat: panels.map(specOf),
    spacing: 24,
  });
}
