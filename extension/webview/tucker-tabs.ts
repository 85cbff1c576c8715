// Each mode of a Tucker model has components of its own, so both tabs start from a list of the modes.
import { coreScale } from '../../views/charts/tucker';
import type { ModelSummary } from '../shared/inspection';
import { ChartCanvas } from './canvas';
import { chooser, indexField } from './choosers';
import { loadingsCard } from './components-tab';
import { card, type Content, fill, h, meter, table } from './dom';
import { formatValue } from './format';
import { ENTRY, Pictures } from './pictures';

const CARDS = 4;

let chosenMode = 0;

const percent = (share: number) => `${Number((100 * share).toPrecision(3))}%`;

function byMode({ modeNames, tucker }: ModelSummary, show: (mode: number) => Content[]): HTMLElement {
  const detail = h('div.stack');
  const choices = modeNames.map((name, mode) => [
    h('b', {}, String(mode)),
    h('span.name', {}, name),
    h('span.number', {}, String(tucker!.shares[mode].length)),
  ]);
  const list = chooser('listbox', 'Modes', choices, chosenMode, (mode) => {
    fill(detail, ...show((chosenMode = mode)));
    if (detail.isConnected) ChartCanvas.freeDetached();
  });
  return h('div.split', {}, h('nav', {}, h('h2', {}, 'Mode', h('span', {}, 'rank')), list), detail);
}

export function factorsTab(summary: ModelSummary): HTMLElement {
  return byMode(summary, (mode) => {
    const shares = summary.tucker!.shares[mode];
    const cards = h('div.stack');
    const showFrom = (first: number) => {
      const shown = shares.slice(first, first + CARDS).map((share, offset) => {
        const name = `${summary.modeNames[mode]} #${first + offset}, ${percent(share)}`;
        return loadingsCard(name, summary.shape[mode], mode, () => first + offset);
      });
      fill(cards, ...shown.map(({ element }) => element));
      for (const { update } of shown) update();
    };
    showFrom(0);
    const first = indexField('First component', shares.length, 0, showFrom);
    return [
      shares.length > CARDS && h('span.range', {}, `${CARDS} of ${shares.length} components, from`, first),
      cards,
    ];
  });
}

export function coreTab(summary: ModelSummary): HTMLElement {
  const { grids, largest, shares } = summary.tucker!;
  const ranks = shares.map(({ length }) => length);
  const rows = () =>
    largest.map(({ index, value, share }) => [
      `${index.join(', ')} (${percent(share)})`,
      meter(value / Math.abs(largest[0].value)),
      formatValue(value),
    ]);
  return byMode(summary, (mode) => {
    const grid = grids[mode];
    const pictures = new Pictures();
    const part = grid.values.length < ranks.reduce((a, b) => a * b) ? ' Only its strongest part is shown.' : '';
    const note = `One row for each component of this mode, and one column for each combination of the others'. Colours end at the second largest entry.${part}`;
    const subject = `Core, ${ranks.join('×')}`;
    void pictures.show([{ title: ENTRY, grid, scale: coreScale(grid) }], { subject, notes: [note] });
    return [
      card(subject, pictures.element),
      card('Largest entries', table('top', ['Components, and share of the model', '', 'entry'], rows())),
    ];
  });
}
