// The inspector follows the theme.
import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { load, loadModel } from '../../engine';
import { ROOT } from '../support/environment';
import { inBothThemes, legible } from '../support/themes';
import { hasVsCode, settled, until, vsCodeForFile } from '../support/vscode';

const sample = (name) => join(ROOT, 'notebooks/data', name);

const warmth = (month, latitude, longitude) =>
  longitude < 10 ? '' : (280 + month + latitude / 4 + longitude / 50).toFixed(2);

async function prepare({ path }) {
  const sea = [1, 2].flatMap((month) =>
    Array.from({ length: 60 * 180 }, (_, at) => {
      const [latitude, longitude] = [29 - Math.floor(at / 180), at % 180];
      return [month, longitude, latitude, warmth(month, latitude, longitude)];
    }),
  );
  writeFileSync(path('sea.csv'), ['month,longitude,latitude,warmth', ...sea].join('\n'));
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

  test('a map is read where it is drawn, also at 470 px, and lists and saves all that it shows', async () => {
    await fit('sea.csv', 'CP', 1, code.acceptColumns);
    const inspector = await code.inspector('sea-cp1.npz');
    await inspector.getByRole('tab', { name: 'Slices' }).click();
    const [images, readout] = [inspector.locator('.pictures image'), inspector.locator('.readout')];
    await images.nth(2).waitFor();
    await inspector.getByRole('slider').press('End');
    await inspector.getByText('At month = 2.').waitFor();
    await code.command('View: Toggle Primary Side Bar Visibility');
    await code.page.setViewportSize({ width: 518, height: 980 });
    const widest = () =>
      Math.max(...[...document.querySelectorAll('.pictures svg')].map((svg) => svg.getBoundingClientRect().right));
    await until(async () => (await inspector.evaluate(widest)) <= 470);
    for (const theme of ['dark', 'light']) await code.useTheme(theme).then(() => legible(inspector)(theme));

    await inspector.locator('.pictures').focus();
    for (const key of ['ArrowDown', 'ArrowDown']) await code.page.keyboard.press(key);
    expect(await readout.innerText()).toMatch(/^latitude: 28 .* longitude: 0 .* Data: missing .* Model: missing/);
    await images.first().scrollIntoViewIfNeeded();
    const { x, y, width, height } = await images.first().boundingBox();
    await code.page.mouse.move(x + (150.5 / 180) * width, y + (50.5 / 60) * height);
    await readout.getByText(/^latitude: -21 .* longitude: 150 .* Data: 279.8/).waitFor();
    const marker = await inspector.locator('.marker').first().boundingBox();
    expect([(marker.x - x) / width, (marker.y - y) / height]).toEqual(
      [150 / 180, 50 / 60].map((share) => expect.closeTo(share, 2)),
    );
    await code.page.setViewportSize({ width: 1280, height: 980 });
    await code.showSideBar();

    await inspector.getByRole('button', { name: 'Save this chart' }).nth(2).press('Enter');
    await code.pick('SVG');
    await code.acceptDestination('sea-cp1-chart.svg');
    const saved = readFileSync(code.path('sea-cp1-chart.svg'), 'utf8');
    for (const text of [
      'sea.csv',
      'Residual (data − model)',
      'At month = 2.',
      '>latitude<',
      '>longitude<',
      'linearGradient',
    ])
      expect(saved).toContain(text);

    await inspector.getByLabel('Show as').selectOption('Numbers');
    await inspector.getByText('Showing 64 of 180 columns').waitFor();
    expect(await inspector.locator('.numbers').count()).toBe(3);
    await inspector.getByLabel('Show as').selectOption('Picture');
    await code.command('Notifications: Clear All');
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
