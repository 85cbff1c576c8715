import { writeFileSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { askDestination } from '../../extension/host/ask/destination';
import { configuredMemory, configuredOptions } from '../../extension/host/settings';
import { scratchFolder } from '../support/environment';

const editor = vi.hoisted(() => ({ answers: [], dialogs: [], settings: {}, root: '' }));
vi.mock('vscode', () => ({
  Uri: { file: (fsPath) => ({ fsPath }) },
  window: {
    async showSaveDialog({ title, defaultUri }) {
      editor.dialogs.push([title, defaultUri.fsPath]);
      return { fsPath: editor.answers.shift() };
    },
  },
  workspace: {
    get workspaceFolders() {
      return [{ uri: { fsPath: editor.root } }];
    },
    getConfiguration: () => ({ get: (name) => ({ backend: 'auto', threads: 0, ...editor.settings })[name] }),
  },
}));

const path = scratchFolder();

function answering(...names) {
  Object.assign(editor, { answers: names.map((name) => path(name)), dialogs: [], root: path() });
  return askDestination('Export', { path: path('model.npz') }, 'model-factors.csv');
}

test.each([
  ['loadings', 'loadings.csv'],
  ['loadings.', 'loadings.csv'],
  ['run 1.5', 'run 1.5.csv'],
  ['amino.cp3', 'amino.cp3.csv'],
  ['loadings.MAT', 'loadings.MAT'],
])('the destination %s is %s', async (typed, expected) => {
  expect(await answering(typed)).toBe(path(expected));
});

test('a file is not replaced until the dialog has seen its whole name', async () => {
  writeFileSync(path('taken.csv'), 'earlier');
  expect(await answering('taken', 'free')).toBe(path('free.csv'));
  expect(editor.dialogs[1]).toEqual(['Export', path('taken.csv')]);
});

test('a place that cannot be written is named, and another is proposed', async () => {
  expect(await answering('absent/a.csv', 'b.csv')).toBe(path('b.csv'));
  expect(editor.dialogs[1]).toEqual(['Export: absent cannot be written (no such file or folder)', path('a.csv')]);
});

test.each([
  [{ threads: 'all' }, /the setting polyad.threads .*got "all"/],
  [{ threads: -2 }, /the setting polyad.threads .*got -2/],
  [{ backend: 'gpu' }, /the setting polyad.backend .*native.*got "gpu"/],
])('the setting %o is named', (settings, message) => {
  editor.settings = settings;
  expect(configuredOptions).toThrow(message);
});

test('the memory may be set as a number of bytes', () => {
  editor.settings = { memory: 2e9 };
  expect(configuredMemory()).toBe('2000000000');
});
