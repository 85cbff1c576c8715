import { expect, test } from 'vitest';
import { cp, load, tensor } from '../../engine';
import { pathOf } from '../../extension/host/file-path';
import { inEditorWords } from '../../extension/shared/editor-words';
import { ROOT } from '../support/environment';

test("a revision from git is refused, since its path is the working file's", () => {
  expect(pathOf({ scheme: 'file', fsPath: '/a/model.npz' })).toBe('/a/model.npz');
  expect(() => pathOf({ scheme: 'git', fsPath: '/a/model.npz' })).toThrow(/model\.npz is not a file on disk.*"git"/);
});

test.each([
  ['“Variable” in Reading Options', () => load(`${ROOT}/notebooks/data/fashion.npz`)],
  ['“Iterations”', () => cp(tensor([[1, 2]]), { rank: 1, iterations: -1 })],
])('a refusal names the control %s, and no flag', async (control, fail) => {
  const message = await fail().catch((error) => inEditorWords(error.message));
  expect(message).toContain(control);
  expect(message).not.toMatch(/--\w|option "/);
});

test.each([
  ['fit again with more "restarts", and', 'Fit again with more “Restarts” in Run Again With…, and'],
  ['Set a small "ridge", or "nonnegative" if', 'Set a small “Ridge”, or “Nonnegative” in Run Again With… if'],
  ['"holdout" chooses among them', '“CP, by cross-validation” in Find Rank… chooses among them'],
  ['There is no column "restarts"', 'There is no column "restarts"'],
])("advice names controls, and leaves the user's own names alone: %s", (advice, expected) => {
  expect(inEditorWords(advice)).toBe(expected);
});

test("a message begins with a capital, unless it begins with a file's name", () => {
  const messages = ['cannot read a.npy', 'a.npy has changed'];
  expect(messages.map(inEditorWords)).toEqual(['Cannot read a.npy', 'a.npy has changed']);
});
