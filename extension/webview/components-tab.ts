import type { ModelSummary } from '../shared/inspection';
import { ChartCanvas } from './canvas';
import { loadingsChart } from './charts';
import { chooser } from './choosers';
import { h, meter } from './dom';
import { formatValue } from './format';
import { query } from './host';
import { modeCard } from './mode-card';

let component = 0;

export function componentsTab({ shape, modeNames, weights = [] }: ModelSummary): HTMLElement {
  const cards = shape.map((size, mode) => {
    const canvas = new ChartCanvas({ label: modeNames[mode] });
    return modeCard({
      name: modeNames[mode],
      size,
      quantity: 'loading',
      picture: canvas.element,
      async load(range) {
        const { chart, top, note } = await query('factor', { mode, component, range });
        await canvas.draw((width) => loadingsChart(chart, width));
        return { top, note };
      },
    });
  });
  const choices = weights.map((weight, index) => [
    h('b', {}, `#${index}`),
    meter(weight / weights[0]),
    h('span.number', {}, formatValue(weight)),
  ]);
  const list = chooser('listbox', 'Components, by weight', choices, component, (index) => {
    component = index;
    for (const card of cards) card.update();
  });
  return h(
    'div.split',
    {},
    h('nav', {}, h('h2', {}, 'Component', h('span', {}, 'weight')), list),
    h('div.stack', {}, ...cards.map(({ element }) => element)),
  );
}
