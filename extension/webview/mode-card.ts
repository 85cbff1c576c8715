import { MOST_NAMED } from '../../views/charts/places';
import type { Entry, IndexRange } from '../shared/inspection';
import { rangeFields } from './choosers';
import { fill, h, meter, table } from './dom';
import { formatValue } from './format';
import { updater } from './host';

export interface ModeCard {
  element: HTMLElement;
  update(): void;
}

interface Options {
  name: string;
  size: number;
  /** What the top entries' numbers are. */
  quantity: string;
  picture: HTMLElement;
  /** Draws the picture for a range, and gives its top entries with a note on what it leaves out. */
  load(range: IndexRange): Promise<{ top: Entry[]; note?: string }>;
}

function topTable(top: Entry[], quantity: string): HTMLElement {
  const largest = Math.abs(top[0].value);
  return table(
    'top',
    ['Top entries', '', quantity],
    top.map(({ index, label, value }) => [
      h('span', { title: `${label} (index ${index})` }, label),
      meter(value / largest),
      formatValue(value),
    ]),
  );
}

/** One mode's picture beside its top entries. */
export function modeCard({ name, size, quantity, picture, load }: Options): ModeCard {
  let range: IndexRange = [0, size - 1];
  const [entries, remark] = [h('div'), h('span.note')];
  const element = h('section.card.mode');
  const update = updater(element, async () => {
    const { top, note } = await load(range);
    fill(entries, topTable(top, quantity));
    fill(remark, note ?? formatValue(size));
  });
  const fields =
    size > MOST_NAMED &&
    rangeFields(name, size, (chosen) => {
      range = chosen;
      update();
    });
  fill(
    element,
    h('div.beside', {}, h('div', {}, h('header', {}, h('h2', {}, name), remark, fields), picture), entries),
  );
  return { element, update };
}
