import type { FactorQuery, ModelSummary } from '../shared/inspection';
import { ChartCanvas } from './canvas';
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
      const asked: FactorQuery = { mode, component: current(), range };
      // The card may not be in the page yet, and then has no width.
      await Promise.resolve();
      const first = { ...asked, width: canvas.element.clientWidth, isForFile: false };
      const { chart, top } = await query('factor', first);
      await canvas.draw(async (width, isForFile) => {
        const again = { ...asked, width, isForFile };
        return width === first.width && !isForFile ? chart : (await query('factor', again)).chart;
      });
      return { top };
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
