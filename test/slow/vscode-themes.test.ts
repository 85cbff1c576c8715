// The inspector follows the theme.
import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { load, loadModel } from '../../engine';
import { ROOT } from '../support/environment';
import { inBothThemes, legible } from '../support/themes';
import { hasVsCode, settled, vsCodeForFile } from '../support/vscode';

const sample = (name) => join(ROOT, 'notebooks/data', name);

async function prepare({ path }) {
  const counts = await load(sample('flights.npy'));
  const { modeNames, labels } = JSON.parse(readFileSync(sample('flights-modes.json'), 'utf8'));
  const rows = labels[0].flatMap((day, i) =>
    labels[1].flatMap((hour, j) => labels[2].map((origin, k) => [day, hour, origin, counts.at([i, j, k])])),
  );
  writeFileSync(path('flights.csv'), [[...modeNames, 'flights'], ...rows].join('\n'));
  copyFileSync(sample('dandelion.npy'), path('dandelion.npy'));
}

describe.skipIf(!hasVsCode())('themes in VS Code', () => {
  const code = vsCodeForFile(prepare, { viewport: { width: 1280, height: 980 } });

  async function fit(file, model, rank, answerReading?) {
    await code.startDecomposing(file, model, answerReading);
    await code.enterRank(rank, 'More options');
    await code.setOption('Seed', '1');
    await code.setOption('Tolerance', '0.0001');
    await code.pick('Fit a');
  }

  test('components', async () => {
    await code.showSideBar();
    await fit('flights.csv', 'CP', 3, code.acceptColumns);
    const inspector = await code.inspector('flights-cp3.npz');
    await code.treeItem('flights-cp3.npz').waitFor();
    await settled(inspector);
    await inspector
      .locator('.chart')
      .nth(1)
      .hover({ position: { x: 190, y: 60 } });
    await inBothThemes(code, 'inspector', legible(inspector));
  });

  test('a comparison', async () => {
    await fit('flights.csv', 'CP', 4, code.acceptColumns);
    const inspector = await code.inspector('flights-cp4.npz');
    await inspector.getByRole('tab', { name: 'Compare' }).click();
    await inspector.getByRole('button', { name: 'Compare With…' }).click();
    await code.pick('flights-cp3.npz');
    await inspector.locator('.matches').waitFor();
    await inBothThemes(code, 'compare', legible(inspector));
  });

  test('slices', async () => {
    await fit('dandelion.npy', 'CP', 40);
    const inspector = await code.inspector('dandelion-cp40.npz');
    await inspector.getByRole('tab', { name: 'Slices' }).click();
    await inspector.locator('.pictures image').nth(2).waitFor();
    await inBothThemes(code, 'slices', legible(inspector));
  });

  test('the components and the core of a Tucker model', async () => {
    await fit('flights.csv', 'Tucker', '3,5,6', code.acceptColumns);
    const inspector = await code.inspector('flights-tucker3x5x6.npz');
    const { core, factors, labels } = await loadModel(code.path('flights-tucker3x5x6.npz'));
    await inspector.getByRole('tab', { name: 'Components' }).click();
    await inspector.getByRole('option', { name: 'hour' }).click();
    await inspector.getByRole('spinbutton', { name: 'First component' }).fill('1');
    await code.page.keyboard.press('Enter');
    await inspector.getByRole('heading', { name: 'hour #4' }).waitFor();
    await settled(inspector);
    const loadings = [...factors[1].select([null, 1]).data].map(Math.abs);
    expect(await inspector.locator('.top tbody th').first().innerText()).toBe(
      String(labels[1][loadings.indexOf(Math.max(...loadings))]),
    );
    await inBothThemes(code, 'tucker-components', legible(inspector));
    await inspector.getByRole('tab', { name: 'Core' }).click();
    await inspector.locator('.pictures image').waitFor();
    await inspector.locator('.pictures').focus();
    for (const key of ['ArrowDown', 'ArrowDown']) await code.page.keyboard.press(key);
    const entry = (await inspector.locator('.readout').innerText()).split('entry: ')[1];
    expect(Number(entry.replace('−', '-').replaceAll(',', '')) / core.at([0, 1, 0])).toBeCloseTo(1, 2);
    await inBothThemes(code, 'tucker-core', legible(inspector));
  });

  test('a tensor, under the question for the rank', async () => {
    await code.command('View: Close All Editors');
    await code.treeItem('flights.csv').click();
    const inspector = await code.inspector('flights.csv');
    await settled(inspector);
    await inspector.getByRole('button', { name: 'Decompose…' }).click();
    await code.pick('CP');
    await code.asked('The rank');
    await inBothThemes(code, 'decompose', legible(inspector));
    await code.page.keyboard.press('Escape');
  });

  // Only for the manual's picture; vscode-notebooks.test.ts tests notebooks.
  if (!process.env.POLYAD_SCREENSHOTS) return;
  test('a notebook', async () => {
    await code.command('Polyad: New Notebook');
    await code.page.locator('.notebookOverlay .view-lines', { hasText: 'preloaded' }).click();
    await code.page.keyboard.press('Control+A');
    await code.page.keyboard.insertText(
      "const X = await load('flights.csv', { value: 'flights' });\nconst model = await cp(X, { rank: 3, seed: 1 });\nmodel",
    );
    await code.runAll();
    await code.outputWith('To reproduce');
    await code.treeItem(/^model/).waitFor();
    await code.page.keyboard.press('Escape');
    // The first run's time includes the kernel's start.
    await code.runAll();
    await code.page.getByText('[2]').waitFor();
    await code.toolbar('Run All').waitFor();
    await code.page.mouse.click(1200, 700);
    await inBothThemes(code, 'notebook');
  });
});
