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
  const verdict = facts.find(([name]) => name === 'result');
  return [
    tiles(facts.filter((fact) => fact !== verdict)),
    verdict && h('p', {}, verdict[1]),
    warningList(warnings),
    ...cards,
  ];
}

/** `aside` says where the data comes from. */
export function checkTab({ shape }: ModelSummary, hasData: boolean, aside: Content): HTMLElement {
  let splitHalf = shape.reduce((entries, size) => entries * size, 1) <= SPLIT_UP_TO_ENTRIES;
  const area = h('div.stack.check');
  const update = updater(area, async () => {
    fill(
      area,
      h(
        'p.waiting',
        { role: 'status' },
        splitHalf && hasData ? 'Checking, and fitting each half of the data…' : 'Checking…',
      ),
    );
    const view = await query('check', { splitHalf }).finally(() => fill(area));
    const onclick = () => ((splitHalf = true), update());
    fill(
      area,
      ...contentOf(view),
      hasData && !splitHalf && h('div.actions', {}, h('button.plain', { onclick }, 'Also Fit Each Half of the Data')),
    );
  });
  update();
  return h('div.stack', {}, area, aside);
}
