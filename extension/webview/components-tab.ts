import type { ModelSummary } from '../shared/inspection';
import { ChartCanvas } from './canvas';
import { loadingsChart } from './charts';
import { chooser } from './choosers';
import { h, meter } from './dom';
import { formatValue } from './format';
import { query } from './host';
import { modeCard, type ModeCard } from './mode-card';

let component = 0;

/** The loadings of one mode, for whichever component is current when the card is updated. */
export function loadingsCard(name: string, size: number, mode: number, current: () => number): ModeCard {
  const canvas = new ChartCanvas({ label: name });
  return modeCard({
    name,
    size,
    quantity: 'loading',
    picture: canvas.element,
    async load(range) {
      const { chart, top, note } = await query('factor', { mode, component: current(), range });
      await canvas.draw((width) => loadingsChart(chart, width));
      return { top, note };
    },
  });
}

export function componentsTab({ shape, modeNames, componentNames, weights = [] }: ModelSummary): HTMLElement {
  const cards = shape.map((size, mode) => loadingsCard(modeNames[mode], size, mode, () => component));
  const choices = weights.map((weight, index) => [
    h('b', {}, `#${index}`),
    componentNames
      ? h('span.name', { title: componentNames[index] }, componentNames[index])
      : meter(weight / weights[0]),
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
