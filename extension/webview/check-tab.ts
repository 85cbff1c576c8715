// The whole diagnosis of a model.
import type { View } from '../../views/view';
import type { ModelSummary } from '../shared/inspection';
import { ChartCanvas } from './canvas';
import { card, type Content, fill, h } from './dom';
import { tiles, warningList } from './heading';
import { query, updater } from './host';

/** Up to this size, the two halves are fitted without being asked for. */
const SPLIT_UP_TO_ENTRIES = 2 ** 22;

function contentOf({ facts, warnings, sections }: View): Content[] {
  const cards = sections.map(({ title = '', caption, charts = [] }) => {
    const canvases = charts.map((chart) => {
      const canvas = new ChartCanvas();
      void canvas.draw(() => chart);
      return canvas.element;
    });
    return card(title, h('p.note', {}, caption), h('div.panels', {}, ...canvases));
  });
  const verdict = facts.find(([name]) => name === 'result' || name === 'caveats');
  return [
    tiles(facts.filter((fact) => fact !== verdict)),
    warningList(warnings),
    verdict && h('p', {}, verdict[1]),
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
  const update = updater(area, async () => {
    const doing = splitHalf === false ? 'Checking…' : 'Checking, and fitting each half of the data…';
    fill(area, h('p.waiting', { role: 'status' }, doing));
    const view = await query('check', { splitHalf }).finally(() => fill(area));
    const split = (mode: number) => ((splitHalf = mode), update());
    fill(area, ...contentOf(view), ...(hasData && splitHalf === false ? splitOffer(summary, split) : []));
  });
  update();
  return h('div.stack', {}, area, aside);
}
