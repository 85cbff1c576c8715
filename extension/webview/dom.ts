export type Content = Node | string | false | undefined;

type Attributes = Record<string, string | number | boolean | undefined | ((event: never) => void)>;

/** Makes an element from `tag.class.class`. Texts become text nodes, so a label can never turn into markup. */
export function h<Tag extends keyof HTMLElementTagNameMap>(
  name: Tag | `${Tag}.${string}`,
  attributes: Attributes = {},
  ...content: Content[]
): HTMLElementTagNameMap[Tag] {
  const [tag, ...classes] = name.split('.');
  const element = document.createElement(tag as Tag);
  element.classList.add(...classes);
  for (const [key, value] of Object.entries(attributes)) {
    if (typeof value === 'function') element.addEventListener(key.slice('on'.length), value as EventListener);
    else if (value !== undefined && value !== false) element.setAttribute(key, value === true ? '' : String(value));
  }
  return fill(element, ...content);
}

export function fill<Target extends Element>(element: Target, ...content: Content[]): Target {
  element.replaceChildren(...content.filter((part) => part !== false && part !== undefined));
  return element;
}

/** The first cell of each row is its heading. */
export function table(className: string, headings: Content[], rows: Content[][]): HTMLTableElement {
  const rowOf = ([first, ...rest]: Content[]) =>
    h('tr', {}, h('th', { scope: 'row' }, first), ...rest.map((cell) => h('td', {}, cell)));
  return h(
    `table.${className}`,
    {},
    headings.length > 0 && h('thead', {}, h('tr', {}, ...headings.map((text) => h('th', { scope: 'col' }, text)))),
    h('tbody', {}, ...rows.map(rowOf)),
  );
}

export function card(title: Content, ...content: Content[]): HTMLElement {
  return h('section.card', {}, h('h2', {}, title), ...content);
}

/** A bar that is `share` of its track long; a negative share takes the other colour. */
export function meter(share: number): HTMLElement {
  const bar = h(share < 0 ? 'span.negative' : 'span');
  bar.style.width = `${100 * Math.min(1, Math.abs(share) || 0)}%`;
  return h('span.meter', { 'aria-hidden': 'true' }, bar);
}
