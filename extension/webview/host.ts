import { inEditorWords } from '../shared/editor-words';
import type { Action, FromPage, PageState, Queries, ToPage } from '../shared/page-messages';
import { h } from './dom';

declare function acquireVsCodeApi(): { postMessage(message: FromPage): void };

const editor = acquireVsCodeApi();
const waiting = new Map<number, { resolve(value: never): void; reject(error: Error): void }>();
let lastId = 0;

export const send = (message: FromPage): void => editor.postMessage(message);

export function connect(show: (state: PageState) => void): void {
  window.addEventListener('message', ({ data: message }: MessageEvent<ToPage>) => {
    if (message.type === 'state') return show(message.state);
    if (message.type === 'answer') waiting.get(message.id)?.resolve(message.value as never);
    else if (message.type === 'refusal') waiting.get(message.id)?.reject(new Error(message.message));
    waiting.delete(message.id);
  });
  editor.postMessage({ type: 'ready' });
}

export function query<Name extends keyof Queries>(name: Name, input: Queries[Name][0]): Promise<Queries[Name][1]> {
  return new Promise((resolve, reject) => {
    waiting.set(++lastId, { resolve, reject });
    editor.postMessage({ type: 'query', id: lastId, name, input });
  });
}

export function actionButton(label: string, action: Action, look: 'primary' | 'plain' | 'link' = 'plain'): HTMLElement {
  return h(`button.${look}`, { onclick: () => editor.postMessage({ type: 'act', action }) }, label);
}

/**
 * Returns a function that brings `area` up to date. A held key can call it faster than answers come, so one update
 * runs at a time and only the latest request waits behind it.
 */
export function updater(area: HTMLElement, update: () => Promise<void>): () => void {
  const problem = h('p.problem', { role: 'alert' });
  let isStale = false;
  return async () => {
    isStale = true;
    if (area.ariaBusy === 'true') return;
    area.ariaBusy = 'true';
    while (isStale) {
      isStale = false;
      try {
        await update();
        problem.remove();
      } catch (error) {
        problem.textContent = inEditorWords((error as Error).message);
        area.prepend(problem);
      }
    }
    area.ariaBusy = 'false';
  };
}
