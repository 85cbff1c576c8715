import { inEditorWords } from '../shared/editor-words';
import { capitalised } from '../shared/text';
import { type Content, h } from './dom';

export function heading(name: string, subtitle: string, ...buttons: Content[]): HTMLElement {
  return h(
    'header.heading',
    {},
    h('div', {}, h('h1', {}, name), h('p.note', {}, capitalised(subtitle))),
    h('div.actions', {}, ...buttons),
  );
}

export function tiles(facts: [name: string, value: string][]): HTMLElement {
  return h('dl.tiles', {}, ...facts.map(([name, value]) => h('div', {}, h('dt', {}, name), h('dd', {}, value))));
}

export function warningList(warnings: string[]): Content {
  return warnings.length > 0 && h('ul.warnings', {}, ...warnings.map((text) => h('li', {}, inEditorWords(text))));
}

/** The heading in one line, for a chart that leaves the page. */
export function pageTitle(): string {
  return Array.from(document.querySelectorAll('.heading h1, .heading h1 + .note'), (part) => part.textContent).join(
    ': ',
  );
}
