// The whole diagnosis of a model.
import type { View } from '../../views/view';
import { inEditorWords } from '../shared/editor-words';
import type { ModelSummary } from '../shared/inspection';
import { ChartCanvas } from './canvas';
import { card, type Content, fill, h } from './dom';
import { tiles, warningList } from './heading';
import { query, updater } from './host';

/** Up to this size, the two halves are fitted without being asked for. */
const SPLIT_UP_TO_ENTRIES = 2 ** 22;

const isVerdict = ([name]: View['facts'][number]) => name === 'result' || name === 'caveats';

function contentOf({ facts, warnings, sections }: View): Content[] {
  const cards = sections.map(({ title = '', caption, charts = [] }) => {
    const canvases = charts.map((chart) => {
      const canvas = new ChartCanvas();
      void canvas.draw(() => chart);
      return canvas.element;
    });
    return card(title, h('p.note', {}, caption), h('div.panels', {}, ...canvases));
  });
  const verdict = facts.find(isVerdict);
  return [
    tiles(facts.filter((fact) => fact !== verdict)),
    warningList(warnings),
    verdict && h('p', {}, inEditorWords(verdict[1])),
    ...cards,
  ];
}

/** Offers to split the samples, or asks which mode holds them. */
function splitOffer({ modeNames, samplesMode, splitModes }: ModelSummary, split: (mode: number) => void): Content[] {
  const offered = splitModes.filter((mode) => mode === (samplesMode ?? mode));
  if (offered.length === 0) return [h('p.note', {}, 'There are too few samples to fit each half of them.')];
  const buttons = offered.map((mode) =>
    h('button.plain', { onclick: () => split(mode) }, `Also Fit Each Half of ${modeNames[mode]}`),
  );
  return [
    samplesMode === undefined &&
      h('p.note', {}, 'Which mode holds the samples? Each half of them should give the same model.'),
    h('div.actions', {}, ...buttons),
  ];
}

/** `aside` says where the data comes from. */
export function checkTab(summary: ModelSummary, hasData: boolean, aside: Content): HTMLElement {
  const { shape, samplesMode, splitModes } = summary;
  const isSmall = shape.reduce((entries, size) => entries * size, 1) <= SPLIT_UP_TO_ENTRIES;
  let splitHalf = isSmall && hasData && (splitModes.find((mode) => mode === samplesMode) ?? false);
  const area = h('div.stack.check');
  const waiting = (text: string) => h('p.waiting', { role: 'status' }, text);
  const split = (mode: number) => ((splitHalf = mode), update());
  let unsplit: View | undefined;
  const update = updater(area, async () => {
    if (!unsplit) fill(area, waiting('Checking…'));
    unsplit ??= await query('check', { splitHalf: false }).finally(() => fill(area));
    if (splitHalf === false)
      return void fill(area, ...contentOf(unsplit), ...(hasData ? splitOffer(summary, split) : []));
    // The halves can take minutes. The verdict waits for them, since they may overturn it.
    const notice = waiting('Fitting each half of the data. That may add to these findings…');
    fill(area, notice, ...contentOf({ ...unsplit, facts: unsplit.facts.filter((fact) => !isVerdict(fact)) }));
    fill(area, ...contentOf(await query('check', { splitHalf }).finally(() => notice.remove())));
  });
  update();
  return h('div.stack', {}, area, aside);
}
