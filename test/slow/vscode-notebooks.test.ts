// The packaged extension in a real VS Code: notebooks.
import { chmodSync, mkdirSync, renameSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { cp, load, saveTensor } from '../../engine';
import { planted } from '../support/planted';
import { startSession } from '../support/session';
import { childProcesses, hasVsCode, until, vsCodeForFile } from '../support/vscode';

function notebook(...sources) {
  const cells = sources.map((source) => ({
    cell_type: 'code',
    metadata: {},
    execution_count: null,
    outputs: [],
    source,
  }));
  const metadata = {
    kernelspec: { name: 'polyad', display_name: 'Polyad', language: 'typescript' },
    language_info: { name: 'typescript' },
  };
  return JSON.stringify({ cells, metadata, nbformat: 4, nbformat_minor: 4 });
}

describe.skipIf(!hasVsCode())('notebooks in VS Code', () => {
  const code = vsCodeForFile(
    async ({ path }) => {
      const names = ['const X = tensor([[1, 2], [3, 4]]);', 'const X = await load("a");\nawait cp(X, { rank: 1 })'];
      writeFileSync(path('ours.ipynb'), notebook(...names, 'const broken = ;'));
      mkdirSync(path('archive'));
      await saveTensor(planted('cp', [6, 5, 4], 2, 1), path('archive/small.npy'));
      await (await cp(await load(path('archive/small.npy')), { rank: 2, seed: 1 })).save(path('archive/locked.npz'));
      chmodSync(path('archive'), 0o555);
      mkdirSync(path('study'));
    },
    { obeysPermissions: true },
  );
  afterAll(() => chmodSync(code.path('archive'), 0o755));
  const kernels = () => childProcesses(code.folder, 'kernel');
  const idle = () => code.toolbar('Run All').waitFor();

  async function saved(name) {
    await code.command('File: Save All');
    await code.page.locator('.tab.active.dirty').waitFor({ state: 'detached' });
    return JSON.parse(readFileSync(code.path(name), 'utf8'));
  }

  /**
   * A notebook's tab appears at once, and its cells when its webview has started. The webviews of code-server share
   * one service worker, and one that starts while another is starting can stay blank for good.
   */
  const drawn = (name) =>
    code.page.locator(`.notebookOverlay .monaco-editor[data-uri*="/${name}#"] .view-lines:visible`).first().waitFor();

  async function runAtEnd(text) {
    await code.page.locator('.notebookOverlay .view-lines:visible').first().waitFor();
    // A notebook that is still opening puts the focus back on its first cell.
    await until(async () => {
      await code.command('Notebook: Focus Last Cell');
      await code.command('Notebook: Insert Code Cell Below');
      await code.page.locator('.notebookOverlay .monaco-editor.focused').waitFor({ timeout: 10_000 });
      return true;
    });
    await code.page.keyboard.insertText(text);
    await code.page.keyboard.press('Meta+Enter');
  }

  async function renameInExplorer(from, to) {
    await code.command('View: Show Explorer');
    await code.treeItem(from).click({ button: 'right' });
    // The menu ignores a click that comes at once.
    await code.page.getByRole('menuitem', { name: 'Rename...' }).click({ delay: 300 });
    const name = code.page.locator('.explorer-folders-view input');
    expect(await name.inputValue()).toBe(from);
    await name.fill(to);
    await code.page.keyboard.press('Enter');
    await code.treeItem(to).waitFor();
  }

  test('cells show syntax errors, but none for preloaded or redeclared names', async () => {
    await code.treeItem('ours.ipynb').dblclick();
    await code.command('View: Focus Problems');
    const problems = code.page.locator('.markers-panel .marker-message');
    await problems.getByText('Expression expected').waitFor();
    // The editor's own TypeScript would add that the name has type any.
    const hover = code.page.locator('.monaco-hover:not(.hidden) .hover-row');
    // The editor drops a hover while the notebook is still settling.
    const rows = await until(async () => {
      await code.page.mouse.move(0, 0);
      // On a busy machine the editor gives up colouring a line, and the word then has no element of its own.
      const line = code.page.locator('.notebookOverlay .view-line > span', { hasText: 'load(' });
      const [text, { width, height }] = [await line.innerText(), await line.boundingBox()];
      await line.hover({ position: { x: (width * (text.indexOf('load') + 2)) / text.length, y: height / 2 } });
      await hover.getByText('Reads a tensor from a file').waitFor({ timeout: 15_000 });
      await hover.getByText('Loading...').waitFor({ state: 'detached' });
      const texts = await hover.allInnerTexts();
      return texts.length > 0 && texts;
    });
    expect(rows).toEqual([expect.stringContaining('Promise<Tensor>')]);
    expect(await problems.count()).toBe(1);
    await code.command('View: Toggle Panel Visibility');
  });

  test("cells complete the library's names, and the members of a variable from a cell that has not run", async () => {
    const suggestion = (name) => code.page.locator('.suggest-widget.visible .monaco-list-row', { hasText: name });
    await code.page.locator('.notebookOverlay .view-lines', { hasText: 'tensor(' }).click();
    for (const [typed, name] of [
      ['functionTen', 'functionTensor'],
      ['X.modeN', 'modeNames'],
    ]) {
      await code.typeInNewCell(typed);
      await code.page.keyboard.press('Control+Space');
      await suggestion(name).first().waitFor();
      await code.page.keyboard.press('Escape');
    }
    await saved('ours.ipynb');
    await code.command('View: Close All Editors');
    await until(() => kernels().length === 0);
  });

  test('the example runs, lists its variables, and opens its model in the inspector', async () => {
    await code.showSideBar();
    await code.page.locator('.sidebar').getByRole('button', { name: 'Open Example Notebook' }).click();
    await code.pick('flights.ipynb');
    await code.treeItem('flights.npy').waitFor();
    await code.treeItem('fluorescence').waitFor();
    expect(await code.treeItem('simulated01').count()).toBe(0);
    await code.clearOutputs();
    await code.runAll();
    await code.treeItem(/^model.*CP model of 7×24×40/).waitFor();
    await idle();
    await code.treeItem(/^X/).click();
    await (await code.inspector('X')).locator('.pictures image').waitFor();
    await code.command('View: Close Editor');

    await code.command('Notebook: Focus Last Cell');
    await code.runNewCell('await cp(X, { rank: 2, seed: 5 })');
    // Outputs above the cell grow as they are drawn, and can push it out of view.
    await until(async () => {
      await code.command('Notebook: Center Active Cell');
      const link = code.page.locator('.notebookOverlay .monaco-list-row.focused').getByText('Open in inspector');
      return link.click({ timeout: 5000 }).then(() => true);
    });
    const inspector = await code.inspector('unnamed model');
    await inspector.getByText('CP model of 7×24×40, rank 2').waitFor();
    await inspector.locator('.top').getByText('ORD').waitFor();
    await inspector.getByRole('tab', { name: 'Slices' }).click();
    await inspector.locator('figcaption', { hasText: 'Residual' }).waitFor();
    await code.command('View: Close Editor');
  });

  test('a run shows live progress, and Interrupt stops it and keeps the variables', async () => {
    const [kernel] = kernels();
    await code.runNewCell('await tr(X, { rank: 4, iterations: 1e9, tolerance: 0 })');
    const frame = await code.outputWith('of at most');
    const sweep = async () => Number(/sweep (\d+) of/.exec(await frame.getByText('of at most').innerText())[1]);
    const first = await sweep();
    await until(async () => (await sweep()) > first);
    await code.toolbar('Interrupt').click();
    await code.outputWith('Interrupted');
    await code.runNewCell('console.log("spinning"); for (;;);');
    await code.outputWith('spinning');
    await code.toolbar('Interrupt').click();
    await idle();
    await code.runNewCell('console.log("rank", model.rank)');
    await code.outputWith('rank 3');
    expect(kernels()).toEqual([kernel]);
  });

  test('the saved file holds standard outputs only', async () => {
    await idle();
    const file = await saved('polyad-examples/flights.ipynb');
    expect(file.metadata.kernelspec.name).toBe('polyad');
    const cells = file.cells.filter((cell) => cell.cell_type === 'code');
    expect(cells.map((cell) => cell.execution_count)).toEqual(cells.map((_, at) => at + 1));
    const outputs = cells.flatMap((cell) => cell.outputs);
    const distinct = (values) => [...new Set(values)].sort();
    expect(distinct(outputs.map((output) => output.output_type))).toEqual([
      'display_data',
      'error',
      'execute_result',
      'stream',
    ]);
    expect(distinct(outputs.flatMap((output) => Object.keys(output.data ?? {})))).toEqual(['text/html', 'text/plain']);
    expect(outputs.filter((output) => output.ename).map((output) => output.ename)).toEqual([
      'Interrupted',
      'Interrupted',
    ]);
    expect(JSON.stringify(outputs)).toContain('CP model of 7×24×40, rank 3');
  });

  test('a crashed kernel is reported and replaced, and Restart forgets the variables', async () => {
    await code.runNewCell('process.exit(7)');
    await code.outputWith('the kernel died (exit code 7)');
    await code.runNewCell('const fresh = tensor([[1, 2]]);');
    await code.outputWith('The last kernel died (exit code 7)');
    await code.treeItem(/^fresh/).waitFor();
    expect(await code.treeItem(/^model/).count()).toBe(0);
    await code.toolbar('Restart').click();
    await code.treeItem(/^fresh/).waitFor({ state: 'detached' });
    await code.runNewCell('fresh');
    await code.outputWith("Cannot find name 'fresh'");
    expect(kernels()).toHaveLength(1);
    await saved('polyad-examples/flights.ipynb');
  });

  test('every example runs with the packaged library alone', async () => {
    const examples = join(code.folder, 'examples');
    const names = readdirSync(examples).filter((name) => name.endsWith('.ipynb'));
    expect(names).toContain('fluorescence.ipynb');
    // The others import nothing, and Jupyter's suite runs them all.
    const cellsOf = (name) =>
      JSON.parse(readFileSync(join(examples, name), 'utf8'))
        .cells.filter((cell) => cell.cell_type === 'code')
        .map((cell) => cell.source.join(''));
    for (const name of names.filter((name) => /require\(|import |\.save\(/.test(cellsOf(name).join()))) {
      const ask = startSession({ cwd: examples, env: {} }, join(code.folder, 'out/kernel.js'));
      for (const cell of cellsOf(name))
        expect((await ask({ type: 'execute', code: cell })).error, cell).toBeUndefined();
    }
    expect(readFileSync(join(examples, 'fluorescence-components.pdf'), 'latin1')).toMatch(/^%PDF/);
  });

  test('a run in a read-only folder opens as a notebook elsewhere, which finds its data', async () => {
    await code.command('View: Close All Editors');
    await code.openFile('locked.npz');
    await (await code.inspector('locked.npz')).getByRole('button', { name: 'Open as Notebook' }).click();
    await code.answerDialog('archive cannot be written', `${code.path('study')}/`);
    await code.runAll();
    await code.showSideBar();
    await code.treeItem(/^model.*CP model of 6×5×4/).waitFor();
    await idle();
  });

  test('the variables, a running cell and an inspector outlive new names for the notebook and its folder', async () => {
    const [kernel] = await until(() => kernels().length === 1 && kernels());
    await code.treeItem(/^model/).click();
    await code.inspector('model');
    await code.openFile('locked.ipynb');
    await code.clearOutputs();
    await runAtEnd(
      'console.log("waiting"); while (!require("fs").existsSync("go")) await new Promise((go) => setTimeout(go, 50)); const late = 4;',
    );
    await code.outputWith('waiting');
    await renameInExplorer('locked.ipynb', 'first.ipynb');
    await drawn('first.ipynb');
    await runAtEnd('console.log("rank" + model.rank + late)');
    await code.outputWith('Waiting for the cell');
    writeFileSync(code.path('study/go'), '');
    await code.outputWith('rank24');

    // While the Explorer refreshes for a new file, Rename can go to the open notebook in place of the folder.
    await code.treeItem(/^go$/).waitFor();
    await renameInExplorer('study', 'paper');
    await runAtEnd('const model = await cp(X, { rank: 1 }); console.log("in " + process.cwd())');
    await code.outputWith(`in ${code.path('paper')}`);
    await code.page.locator('.tab', { hasText: /^model/ }).click();
    await (await code.inspector('model')).getByText('CP model of 6×5×4, rank 1').waitFor();
    expect(kernels()).toEqual([kernel]);
  });

  test('the kernel also follows Save As, and a rename by another program', async () => {
    const before = kernels();
    await code.openFile('first.ipynb');
    await code.command('File: Save As');
    await code.answerDialog('Save As', code.path('second.ipynb'));
    await drawn('second.ipynb');
    renameSync(code.path('second.ipynb'), code.path('third.ipynb'));
    await code.treeItem('third.ipynb').dblclick();
    await drawn('third.ipynb');
    await runAtEnd('console.log("still" + late)');
    await code.outputWith('still4');
    expect(kernels()).toEqual(before);
  });

  test('a closure sees a later cell, and an interrupted cell keeps the fits that it had finished', async () => {
    await code.clearOutputs();
    await runAtEnd('let limit = 1; const above = (values: number[]) => values.filter((value) => value > limit);');
    await code.runNewCell(
      'limit = 2; const done = await cp(X, { rank: 1 }); console.log("second fit"); await cp(X, { rank: 1, iterations: 1e9, tolerance: 0 })',
    );
    await code.outputWith('second fit');
    await code.toolbar('Interrupt').click();
    await idle();
    await code.runNewCell('console.log(`kept ${above([1, 2, 3])} and ${done.rank}`)');
    await code.outputWith('kept 3 and 1');
  });

  test('after a reload, the next cell says that the variables are gone', async () => {
    await code.clearOutputs();
    await saved('third.ipynb');
    await code.reload();
    await runAtEnd('late');
    await code.outputWith('The last kernel ended when the window was reloaded');
    await idle();
    await saved('third.ipynb');
    await code.showSideBar();
  });

  test('a new notebook keeps its variables when it is saved, and its busy kernel does not outlive a killed window', async () => {
    await code.command('View: Close All Editors');
    await code.command('Polyad: New Notebook');
    await code.page.locator('.notebookOverlay .view-lines', { hasText: 'preloaded' }).waitFor();
    await code.runNewCell('const early = tensor([[1]]); console.log("ready" + early.size)');
    await code.outputWith('ready1');
    await code.command('File: Save As');
    await code.answerDialog('Save As', code.path('new.ipynb'));
    await drawn('new.ipynb');
    await code.treeItem(/^early/).waitFor();
    await code.page.locator('.notebookOverlay .view-lines', { hasText: 'const early' }).click();
    await code.page.locator('.notebookOverlay .monaco-editor.focused').waitFor();
    await code.runNewCell('console.log("busy" + early.size); for (;;);');
    await code.outputWith('busy1');
    const [kernel] = await until(() => kernels().length === 1 && kernels());
    const extensionHost = Number(/PPid:\s+(\d+)/.exec(readFileSync(`/proc/${kernel}/status`, 'utf8'))[1]);
    process.kill(extensionHost, 'SIGKILL');
    await until(() => !kernels().includes(kernel));
  });
});
