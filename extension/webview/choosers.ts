import type { IndexRange } from '../shared/inspection';
import { type Content, h } from './dom';

const STEPS: Record<string, number> = {
  ArrowDown: 1,
  ArrowRight: 1,
  ArrowUp: -1,
  ArrowLeft: -1,
  PageDown: 10,
  PageUp: -10,
  End: Infinity,
  Home: -Infinity,
};

/** Tabs, or a list, with one stop for the Tab key and the arrow keys within. `onChoose` is called for `first` too. */
export function chooser(
  role: 'tablist' | 'listbox',
  label: string,
  choices: Content[][],
  first: number,
  onChoose: (index: number) => void,
): HTMLElement {
  let chosen = -1;
  const items = choices.map((content, index) =>
    h('div', { role: role === 'tablist' ? 'tab' : 'option', onclick: () => choose(index) }, ...content),
  );
  function choose(wanted: number): void {
    const index = Math.max(0, Math.min(items.length - 1, wanted));
    if (index === chosen) return;
    chosen = index;
    items.forEach((item, at) =>
      Object.assign(item, { ariaSelected: String(at === index), tabIndex: at === index ? 0 : -1 }),
    );
    onChoose(index);
  }
  function onkeydown(event: KeyboardEvent): void {
    if (!(event.key in STEPS) || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    choose(chosen + STEPS[event.key]);
    items[chosen].focus();
  }
  choose(first);
  return h('div', { role, 'aria-label': label, onkeydown }, ...items);
}

/** A field for an index, which only ever passes on a valid one. */
export function indexField(
  label: string,
  size: number,
  value: number,
  onChange: (index: number) => void,
): HTMLInputElement {
  const field = h('input', { type: 'number', min: 0, max: size - 1, value, 'aria-label': label });
  field.addEventListener('change', () => {
    field.valueAsNumber = Math.max(0, Math.min(size - 1, Math.round(field.valueAsNumber) || 0));
    onChange(field.valueAsNumber);
  });
  return field;
}

export function rangeFields(name: string, size: number, onChange: (range: IndexRange) => void): HTMLElement {
  const ends: IndexRange = [0, size - 1];
  const [first, last] = ['First', 'Last'].map((word, end) =>
    indexField(`${word} index of ${name}`, size, ends[end], (index) => {
      ends[end] = index;
      onChange([Math.min(...ends), Math.max(...ends)]);
    }),
  );
  return h('span.range', {}, 'indices', first, 'to', last);
}

export function selectField(
  label: string,
  names: readonly string[],
  chosen: number,
  onChange: (index: number) => void,
): HTMLElement {
  const options = names.map((name, at) => h('option', { selected: at === chosen }, name));
  const select = h('select', { id: label.toLowerCase().replaceAll(' ', '-') }, ...options);
  select.addEventListener('change', () => onChange(select.selectedIndex));
  return h('label', {}, label, select);
}

/** A box for each name. At least one stays ticked, and at most `most` can be. */
export function tickFields(
  label: string,
  names: readonly string[],
  ticked: readonly number[],
  most: number,
  onChange: (ticked: number[]) => void,
): HTMLElement {
  const boxes = names.map((name, at) => {
    const checked = ticked.includes(at);
    const disabled = checked ? ticked.length === 1 : ticked.length >= most;
    const onchange = () => onChange([...names.keys()].filter((other) => ticked.includes(other) !== (other === at)));
    return h('label', {}, h('input', { type: 'checkbox', checked, disabled, onchange }), name);
  });
  return h('div.ticks', { role: 'group', 'aria-label': label }, h('span.note', {}, label), ...boxes);
}
