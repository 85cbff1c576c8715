import { signedScale } from '../../views/charts';
import type { ModelSummary } from '../shared/inspection';
import { ChartCanvas } from './canvas';
import { chooser } from './choosers';
import { card, fill, h } from './dom';
import { query } from './host';
import { modeCard } from './mode-card';
import { ENTRY, Pictures } from './pictures';

let chosenMode = 0;

function coreCard({ shape, modeNames }: ModelSummary, mode: number): HTMLElement {
  const name = `Core ${mode}: ${modeNames[mode]}`;
  const pictures = new Pictures();
  const { element, update } = modeCard({
    name,
    size: shape[mode],
    quantity: 'slice norm',
    picture: pictures.element,
    async load(range) {
      const { shape: core, grid, top } = await query('core', { mode, range });
      await pictures.show([{ title: ENTRY, grid, scale: signedScale(grid.values) }], { subject: name, notes: [] });
      return { top, note: core.join('×') };
    },
  });
  update();
  return element;
}

export function coresTab(summary: ModelSummary): HTMLElement {
  const [network, detail] = [new ChartCanvas(), h('div')];
  void network.draw(() => summary.network!);
  const choices = summary.modeNames.map((name, mode) => [h('b', {}, String(mode)), h('span.name', {}, name)]);
  const list = chooser('listbox', 'Cores', choices, chosenMode, (mode) => {
    fill(detail, coreCard(summary, (chosenMode = mode)));
  });
  return h(
    'div.split',
    {},
    h('nav', {}, h('h2', {}, 'Core'), list),
    h('div.stack', {}, card('Network', network.element), detail),
  );
}
