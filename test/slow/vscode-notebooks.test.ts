// The packaged extension in a real VS Code: notebooks.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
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
  const code = vsCodeForFile(({ path }) => {
    const names = ['const X = tensor([[1, 2], [3, 4]]);', 'const X = await load("a");\nawait cp(X, { rank: 1 })'];
    writeFileSync(path('ours.ipynb'), notebook(...names, 'const broken = ;'));
  });
  const kernels = () => childProcesses(code.folder, 'kernel');
  const idle = () => code.toolbar('Run All').waitFor();

  async function saved(name) {
    await code.command('File: Save All');
    await code.page.locator('.tab.active.dirty').waitFor({ state: 'detached' });
    return JSON.parse(readFileSync(code.path(name), 'utf8'));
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
      await code.page.locator('.notebookOverlay .view-line').getByText('load', { exact: true }).hover();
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

  test('a new notebook keeps its variables when it is saved, and its busy kernel does not outlive a killed window', async () => {
    await code.command('View: Close All Editors');
    await code.command('Polyad: New Notebook');
    await code.page.locator('.notebookOverlay .view-lines', { hasText: 'preloaded' }).waitFor();
    await code.runNewCell('const early = tensor([[1]]); console.log("ready" + early.size)');
    await code.outputWith('ready1');
    await code.command('File: Save As');
    await until(async () => (await code.input.inputValue()).endsWith('.ipynb'));
    await code.input.fill(code.path('new.ipynb'));
    // The dialog ignores an answer while it is still reading the folder.
    await until(async () => {
      if (await code.picker.isVisible()) await code.picker.getByRole('button', { name: 'OK' }).click({ timeout: 2000 });
      await code.page.locator('.tab.active', { hasText: 'new.ipynb' }).waitFor({ timeout: 3000 });
      return true;
    });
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
