// The packaged extension in a real VS Code: no run is lost to a cancel, a reload, or a folder that moves or is read-only.
import {
  chmodSync,
  copyFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { afterAll, describe, expect, test, vi } from 'vitest';
import { cp, load, loadModel, saveTensor, tensor } from '../../engine';
import { errorOf, expectClose } from '../support/brute-force';
import { dataPath, hasData } from '../support/environment';
import { planted } from '../support/planted';
import { childProcesses, hasVsCode, tile, until, vsCodeForFile } from '../support/vscode';

const SMALL = planted('cp', [6, 5, 4], 2, 1);

describe.skipIf(!hasVsCode() || !hasData())('work that is kept in VS Code', () => {
  const code = vsCodeForFile(
    async ({ path }) => {
      copyFileSync(dataPath('dense/aminoacids.npy'), path('amino.npy'));
      mkdirSync(path('.vscode'));
      writeFileSync(path('.vscode/settings.json'), JSON.stringify({ 'polyad.threads': 1, 'polyad.memory': '1 MB' }));
      writeFileSync(path('amino-cp3.npz'), 'an earlier file');
      for (const folder of ['archive', 'lab']) mkdirSync(path(folder));
      copyFileSync(path('amino.npy'), path('lab/acids.npy'));
      await saveTensor(tensor(SMALL.data.with(7, NaN), SMALL.shape), path('archive/small.npy'));
      chmodSync(path('archive'), 0o555);
    },
    { obeysPermissions: true, viewport: { width: 1400, height: 1100 } },
  );
  afterAll(() => chmodSync(code.path('archive'), 0o755));

  const unsaved = (text = '') =>
    code.page.locator('.sidebar .monaco-list-row', { hasText: /cancelled|stopped|failed/ }).filter({ hasText: text });
  const running = () => code.notification(/sweep \d+, error/);
  const stored = (name) =>
    readdirSync(join(code.home, 'user/User/globalStorage/polyad.polyad/runs'), { recursive: true }).filter((path) =>
      path.endsWith(name),
    );
  const atOnce = (check) => vi.waitUntil(check, { interval: 5, timeout: 90_000 });

  const sweptIn = (folder) =>
    readdirSync(code.path(folder), { recursive: true }).filter((path) => /rank-\d+-seed/.test(path)).length;

  /** Until the model is drawn, a command does not take it for the one in front. */
  const drawn = async (name) => tile(await code.inspector(name), 'relative error');

  async function press(row, button) {
    await row.hover();
    await row.getByRole('button', { name: button }).click();
  }

  /** Repeats the run of the model in front, which has no end. */
  async function runWithoutEnd() {
    await code.command('Polyad: Run Again With');
    await code.row('Iterations: 100000000').waitFor();
    await code.pick('Fit a');
    await running().waitFor();
  }

  test('Cancel ends a run and its process, and saves its best model only if asked', async () => {
    await code.command('View: Close All Editors');
    await until(() => childProcesses(code.folder).length === 0);
    const before = readdirSync(code.path());
    await code.showSideBar();
    await code.startDecomposing('amino.npy', 'Tensor ring');
    await code.enterRank(4, 'More options');
    await code.setOption('Iterations', '100000000');
    await code.setOption('Tolerance', '0');
    await code.pick('Fit a');
    await code.treeItem(/tensor ring rank 4.*sweep \d+, error/).waitFor();
    expect(childProcesses(code.folder, 'worker')).toHaveLength(1);
    await code
      .notification(/sweep \d+/)
      .getByRole('button', { name: 'Cancel' })
      .click();
    await code.page.getByText('Nothing is running.').waitFor();
    await until(() => childProcesses(code.folder).length === 0);
    expect(readdirSync(code.path())).toEqual(before);
    expect(await code.page.locator('.notification-toast .codicon-error').count()).toBe(0);
    await code.notification('was cancelled').getByRole('button', { name: 'Keep Its Best Model So Far' }).click();
    await drawn('amino-interrupted.npz');
    const kept = await loadModel(code.path('amino-interrupted.npz'));
    expect(errorOf(await load(code.path('amino.npy')), kept)).toBeLessThan(0.1);
  });

  test('a kept model runs again with the limit that was asked for, and a cancel and a kill each leave an offer', async () => {
    await runWithoutEnd();
    await running().getByRole('button', { name: 'Cancel' }).click();
    await unsaved('cancelled at error').waitFor();
    const readers = childProcesses(code.folder, 'worker');
    await runWithoutEnd();
    await until(() => stored('best.txt').length === 2);
    for (const pid of childProcesses(code.folder, 'worker')) if (!readers.includes(pid)) process.kill(pid, 'SIGKILL');
    await code.notification(/failed.*it was killed.*It had reached error/).waitFor();
    await code.shot('not-saved');
    await press(unsaved('failed'), 'Keep Its Model');
    await code.inspector('amino-interrupted-2.npz');
    await code.command('Notifications: Clear All');
  });

  test('Find Rank suggests 3, and a click on the chart opens that rank with its data', async () => {
    await code.command('Polyad: Find Rank');
    await code.asked('Which data?');
    await code.pick('amino.npy');
    await code.asked('Which model?');
    await code.pick('PARAFAC');
    await code.picker.getByText('The ranks to try').waitFor();
    await code.input.fill('4-1');
    await code.picker.getByText('Write a range').waitFor();
    await code.input.fill('1-4');
    await code.picker.getByText('The ranks to try').waitFor();
    await code.input.press('Enter');

    const page = await code.inspector('Ranks of amino.npy');
    await page.getByText('rank 3 is suggested').first().waitFor();
    await until(async () => (await page.locator('.chart svg').count()) === 3);
    await code.shot('find-rank');
    await page.locator('.chart').first().locator('.mark-symbol').last().locator('path').nth(1).click();
    const inspector = await code.inspector('amino-cp2.npz');
    const { report } = await cp(await load(code.path('amino.npy')), { rank: 2, seed: 1 });
    expect(await tile(inspector, 'relative error')).toBe(report.relativeError.toPrecision(4));
    await inspector.getByRole('tab', { name: 'Slices' }).click();
    await inspector.getByText('Residual').first().waitFor();
  });

  test('a reload keeps the Ranks tab, an offer, a running fit and a running sweep', async () => {
    await code.openFile('amino-interrupted.npz');
    await drawn('amino-interrupted.npz');
    await runWithoutEnd();
    await running().getByRole('button', { name: 'Cancel' }).click();
    await until(async () => (await unsaved('cancelled').count()) === 2);
    await press(unsaved('cancelled').first(), 'Discard');
    await until(async () => (await unsaved('cancelled').count()) === 1);
    const readers = childProcesses(code.folder, 'worker');
    await code.findRank('acids.npy', '1-3');
    await atOnce(() => sweptIn('lab') > 0);
    // It stands still, so that it cannot finish before the reload.
    for (const pid of childProcesses(code.folder, 'worker')) if (!readers.includes(pid)) process.kill(pid, 'SIGSTOP');
    await runWithoutEnd();
    await code.page.locator('.tab', { hasText: 'Ranks of amino.npy' }).click();
    await code.inspector('Ranks of amino.npy');
    const before = childProcesses(code.folder);
    await code.reload();
    await (await code.inspector('Ranks of amino.npy')).getByText('rank 3 is suggested').first().waitFor();
    await until(async () => (await unsaved().count()) === 3);
    await code.notification(/acids.npy, CP ranks. stopped when its window was reloaded/).waitFor();
    await code.shot('reloaded');
    await until(() => !childProcesses(code.folder).some((pid) => before.includes(pid)));
    await press(unsaved('cancelled'), 'Discard');
    await until(async () => (await unsaved().count()) === 2);
    await press(unsaved('stopped at error'), 'Keep Its Model');
    const inspector = await code.inspector('amino-interrupted-3.npz');
    await inspector.getByRole('tab', { name: 'Slices' }).click();
    await inspector.getByText('Residual').first().waitFor();
  });

  test("the Ranks tab opens its own run's model, whatever became of the files", async () => {
    const copies = () => readdirSync(code.path()).filter((name) => /^amino-cp3.*npz/.test(name)).length;
    const count = copies();
    const [first, second] = [count, count + 1].map((copy) => `amino-cp3-${copy}.npz`);
    const { relativeError } = (await loadModel(code.path(first))).report;
    copyFileSync(code.path('amino-cp2.npz'), code.path(first));
    rmSync(code.path('polyad-sweeps'), { recursive: true });
    await code.page.locator('.tab', { hasText: 'Ranks of amino.npy' }).click();
    await (
      await code.inspector('Ranks of amino.npy')
    )
      .getByRole('button', { name: 'Open the Model of Rank 3' })
      .dblclick();
    await code.inspector(second);
    expect((await loadModel(code.path(second))).report).toMatchObject({ rank: 3, relativeError });
    expect(copies()).toBe(count + 1);
  });

  test('a sweep resumes after the reload, and follows its folder when that is renamed', async () => {
    const swept = sweptIn('lab');
    await Promise.all([
      atOnce(() => sweptIn('lab') > swept).then(() => renameSync(code.path('lab'), code.path('bench'))),
      press(unsaved('acids.npy'), 'Resume'),
    ]);
    await code.inspector('Ranks of acids.npy');
    expect(sweptIn('bench')).toBe(15);
    expect(readdirSync(code.path('bench'))).toContain('acids-cp3.npz');
    expect(existsSync(code.path('lab'))).toBe(false);
    await unsaved().waitFor({ state: 'detached' });
    await until(() => stored('').length === 0);
  });

  test('a fit whose folder is renamed lands beside its data', async () => {
    await code.command('Notifications: Clear All');
    await code.startDecomposing('acids.npy', 'Tensor ring');
    await code.enterRank(4, 'More options');
    // The fit has to outlast the wait for its notification, on a fast machine too.
    await code.setOption('Iterations', '2500');
    await code.setOption('Tolerance', '0');
    await code.pick('Fit a');
    await running().waitFor();
    renameSync(code.path('bench'), code.path('shelf'));
    await code.notification('acids.npy has moved, so the model is saved as shelf/acids-tr4.npz').waitFor();
    const inspector = await code.inspector('acids-tr4.npz');
    await inspector.getByRole('tab', { name: 'Slices' }).click();
    await inspector.getByText('Residual').first().waitFor();
    await code.shot('moved');
  });

  test('data in a read-only folder is fitted, run again and swept into another', async () => {
    const anotherFolder = () => code.answerDialog('archive cannot be written (permission denied)');
    await code.command('View: Close All Editors');
    await code.startDecomposing('small.npy');
    await code.enterRank(2);
    await code.picker.getByText('cannot be written').waitFor();
    await code.shot('read-only');
    await anotherFolder();
    await drawn('small-cp2.npz');
    await code.command('Polyad: Run Again With');
    await code.pick('Fit a');
    await anotherFolder();
    await code.inspector('small-cp2-2.npz');
    await code.findRank('small.npy', '1');
    await anotherFolder();
    await code.inspector('Ranks of small.npy');
    expect(existsSync(code.path('small-cp1.npz'))).toBe(true);
  });

  test('a model in a read-only folder fills, exports and is named elsewhere, and a name gets its ending', async () => {
    chmodSync(code.path('archive'), 0o755);
    renameSync(code.path('small-cp2-2.npz'), code.path('archive/locked.npz'));
    chmodSync(code.path('archive'), 0o555);
    await code.command('View: Close All Editors');
    await code.openFile('locked.npz');
    await drawn('locked.npz');
    await code.command('Polyad: Fill Gaps');
    await code.answerDialog('Fill Gaps: archive cannot be written', code.path('whole'));
    await code.notification('Exported to whole.npy').waitFor();
    expectClose((await load(code.path('whole.npy'))).data, SMALL.data, 1e-2);

    await code.command('Polyad: Edit Names and Axes');
    await code.pick('The components');
    await code.picker.getByText('A name for each of the 2').waitFor();
    await code.input.fill('first, second');
    await code.input.press('Enter');
    await code.answerDialog('archive cannot be written', code.path('named'));
    const inspector = await code.inspector('named.npz');
    expect((await loadModel(code.path('named.npz'))).componentNames).toEqual(['first', 'second']);
    await inspector.getByRole('tab', { name: 'Slices' }).click();
    await inspector.getByText('Residual').first().waitFor();
    expect(readdirSync(code.path('archive')).sort()).toEqual(['locked.npz', 'small.npy']);
  });
});
