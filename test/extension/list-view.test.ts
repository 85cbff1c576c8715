import { expect, test, vi } from 'vitest';
import { listView } from '../../extension/host/sidebar/list-view';

vi.mock('vscode', () => ({
  EventEmitter: class {
    fire = vi.fn();
    event = this.fire;
  },
  window: {
    createTreeView: (_, { treeDataProvider }) => ({ visible: true, onDidChangeVisibility() {}, treeDataProvider }),
  },
}));

/** A view whose listings end when the test says so. */
function slowView() {
  const listings = [];
  const { view, refresh } = listView(
    'files',
    () => new Promise((resolve, reject) => listings.push({ resolve, reject })),
  );
  const { getChildren: rows, onDidChangeTreeData: redraws } = view.treeDataProvider;
  const listing = (at) => vi.waitUntil(() => listings[at]);
  return { listings, listing, refresh, rows, redraws };
}

test("a change waits for the answer to the editor's first request, and its rows are the ones that stay", async () => {
  const { listings, listing, refresh, rows, redraws } = slowView();
  await refresh();
  const [first, refreshing] = [rows(), refresh()];
  await new Promise(setImmediate);
  expect(listings).toHaveLength(1);
  listings[0].resolve([{ label: 'old' }]);
  expect([await first, redraws.mock.calls]).toEqual([[{ label: 'old' }], []]);
  (await listing(1)).resolve([{ label: 'new' }]);
  await refreshing;
  expect([await rows(), redraws.mock.calls]).toEqual([[{ label: 'new' }], [[undefined]]]);
});

test('a view whose first listing failed is filled by the next', async () => {
  const { listings, listing, refresh, rows } = slowView();
  const [first, refreshing] = [rows(), refresh()];
  listings[0].reject(new Error('the worker died'));
  await expect(first).rejects.toThrow('the worker died');
  (await listing(1)).resolve([{ label: 'new' }]);
  await refreshing;
  expect(await rows()).toEqual([{ label: 'new' }]);
});
