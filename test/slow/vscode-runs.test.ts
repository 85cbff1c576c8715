// The packaged extension in a real VS Code: from a data file to the inspector.
import { copyFileSync, existsSync, mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { cp, load, loadModel, saveTensor, tensor } from '../../engine';
import { errorOf, expectClose } from '../support/brute-force';
import { dataPath, hasData } from '../support/environment';
import { lossStudy } from '../support/loss-studies';
import { planted } from '../support/planted';
import { childProcesses, hasVsCode, settled, tile, until, vsCodeForFile } from '../support/vscode';
import { writeZarr } from '../support/zarr';

const MARKUP = '<img src=x onerror=document.title=1>';
const LONG_NAME = `${'w'.repeat(200)}.npy`;

const WHOLE = planted('cp', [70, 45, 42], 2, 1);
const SETTINGS = { 'polyad.threads': 1, 'polyad.memory': '1 MB' };

const number = (text) => Number(text.replace('−', '-').replaceAll(',', ''));

describe.skipIf(!hasVsCode() || !hasData())('runs and the inspector in VS Code', () => {
  const code = vsCodeForFile(
    async ({ path }) => {
      copyFileSync(dataPath('dense/aminoacids.npy'), path('amino.npy'));
      mkdirSync(path('.vscode'));
      writeFileSync(path('.vscode/settings.json'), JSON.stringify(SETTINGS));
      const gappy = WHOLE.data.map((value, at) => (at % 11 === 3 ? NaN : value));
      writeZarr(path('gappy.zarr'), tensor(gappy, WHOLE.shape), [16, 20, 42], NaN);
      writeFileSync(path('amino-cp3.npz'), 'an earlier file');
      for (const name of ['cut.npy', LONG_NAME])
        writeFileSync(path(name), readFileSync(path('amino.npy')).subarray(0, 5000));
      await saveTensor(lossStudy('bernoulli', [14, 12, 10], 2, 1).X, path('votes.npy'));
      await (await cp(await load(path('votes.npy')), { rank: 2, seed: 1 })).save(path('votes-plain.npz'));
      const withoutBestFit = tensor([0, 1, 1, 0, 1, 0, 0, 0], [2, 2, 2]);
      await (await cp(withoutBestFit, { rank: 2, seed: 1, init: 'random', method: 'nls' })).save(path('diverging.npz'));
      const labelled = tensor(
        Array.from({ length: 24 }, (_, at) => (at < 12 ? 9 : 1) + Math.sin(at)),
        [2, 3, 4],
        { modeNames: [`<b>${MARKUP}`, 'b', 'c'], labels: [[MARKUP, 'plain'], null, null] },
      );
      await (await cp(labelled, { rank: 1, seed: 1 })).save(path('labelled.npz'));
    },
    { viewport: { width: 1400, height: 1100 } },
  );

  test('the package is under 40 MB, and no process starts before it is needed', () => {
    expect(statSync(code.vsix).size).toBeLessThan(40e6);
    expect(childProcesses(code.folder)).toEqual([]);
  });

  test('a run from the palette shows the shape, is saved under a new name, and opens with the known error', async () => {
    await code.startDecomposing('amino.npy');
    expect(await code.picker.locator('.quick-input-title').innerText()).toContain('5×201×61');
    await code.input.fill('1.5');
    await code.row('must be a whole number').waitFor();
    await code.enterRank(3);
    const inspector = await code.inspector('amino-cp3-2.npz');
    expect(await tile(inspector, 'relative error')).toBe('0.02505');
    expect(await tile(inspector, 'method')).toBe('als on native');
    const model = await loadModel(code.path('amino-cp3-2.npz'));
    expect(errorOf(await load(code.path('amino.npy')), model)).toBeCloseTo(0.0250485, 5);
    expect(readFileSync(code.path('amino-cp3.npz'), 'utf8')).toBe('an earlier file');
  });

  test('the log shows the run, with the threads of the settings', async () => {
    await code.command('Polyad: Show Log');
    await code.page.locator('.panel .view-line', { hasText: '{"threads":1,"rank":3}' }).waitFor();
    await code.command('View: Toggle Panel Visibility');
  });

  test('the keyboard picks a component, and the pointer reads its chart', async () => {
    const inspector = await code.inspector('amino-cp3-2.npz');
    const { factors } = await loadModel(code.path('amino-cp3-2.npz'));
    await inspector.getByRole('tab', { name: 'Components' }).press('Tab');
    await code.page.keyboard.press('End');
    await inspector.getByRole('option', { name: '#2', selected: true }).waitFor();
    await settled(inspector);
    const loadings = [...factors[1].select([null, 2]).data];
    const card = inspector.locator('.mode').nth(1);
    expect(await card.locator('.top tbody th').first().innerText()).toBe(
      String(loadings.indexOf(Math.max(...loadings))),
    );
    await card.locator('.chart').hover();
    const cells = inspector.getByRole('tooltip').locator('td');
    await cells.first().waitFor();
    const [index, loading] = (await cells.allInnerTexts()).map(number);
    expect(loading).toBeCloseTo(loadings[index], 3);
  });

  test('the keyboard steps through slices of data, model and residual', async () => {
    const inspector = await code.inspector('amino-cp3-2.npz');
    await inspector.getByRole('tab', { name: 'Components' }).press('ArrowRight');
    await inspector.getByRole('slider', { name: 'mode 0' }).press('End');
    await code.page.keyboard.press('ArrowLeft');
    await inspector.getByText('At mode 0 = 3.').waitFor();
    await settled(inspector);
    await inspector.locator('.pictures').focus();
    for (const key of ['ArrowDown', 'Shift+ArrowDown', 'Shift+ArrowRight', 'ArrowRight'])
      await code.page.keyboard.press(key);
    const reading = (await inspector.locator('.readout').innerText())
      .split('·')
      .map((part) => number(part.split(': ')[1]));
    const actual = (await load(code.path('amino.npy'))).at([3, 10, 11]);
    const fitted = (await loadModel(code.path('amino-cp3-2.npz'))).at([3, 10, 11]);
    expect(reading).toEqual([10, 11, actual, fitted, actual - fitted].map((value) => Number(value.toPrecision(4))));
  });

  test('Run Again With… keeps the seed, takes another method, and the two runs compare', async () => {
    await code.command('Polyad: Run Again With');
    await code.pick('Method: default');
    await code.pick('leverage');
    await code.setOption('Samples', '3000');
    await code.pick('Fit a');
    const inspector = await code.inspector('amino-cp3-3.npz');
    const [first, second] = await Promise.all([2, 3].map((copy) => loadModel(code.path(`amino-cp3-${copy}.npz`))));
    expect(second.report).toMatchObject({ method: 'leverage', samples: 3000, seed: first.report.seed });
    await inspector.getByRole('tab', { name: 'Compare' }).click();
    await inspector.getByRole('button', { name: 'Compare With…' }).click();
    await code.pick('amino-cp3-2.npz');
    await inspector.locator('.matches').waitFor();
    expect(
      await inspector
        .getByRole('row', { name: /^method/ })
        .locator('td')
        .allInnerTexts(),
    ).toEqual(['leverage', 'als']);
    expect(await inspector.locator('.congruence').count()).toBe(3);
    await inspector.getByRole('tab', { name: 'Slices' }).click();
    await inspector.getByText('Residual B').waitFor();
  });

  test('Export Report writes a page with the data in it', async () => {
    await code.command('Polyad: Export Report');
    await code.acceptDestination('amino-cp3-3.html');
    expect(readFileSync(code.path('amino-cp3-3.html'), 'utf8')).toMatch(/CP model of 5×201×61.*Residual/s);
  });

  test('the Explorer menu fits a train, whose cores can be picked', async () => {
    await code.command('View: Show Explorer');
    await code.treeItem('amino.npy').click({ button: 'right' });
    // The menu ignores a click that comes at once.
    await code.page.getByRole('menuitem', { name: 'Decompose…' }).click({ delay: 300 });
    await code.pick('Tensor train');
    await code.asked('The rank');
    await code.enterRank('2,3');
    const inspector = await code.inspector('amino-tt2x3.npz');
    await inspector.getByRole('option', { name: 'mode 1' }).click();
    await inspector.getByText('2×201×3').waitFor();
    await inspector.locator('.pictures image').waitFor();
  });

  test('a corrupt file gets one message, from the command and in the inspector', async () => {
    await code.command('Polyad: Decompose');
    await code.pick('cut.npy');
    expect(await code.notification('Cannot read').innerText()).toMatch(/cut\.npy: .*truncated/);
    await code.showSideBar();
    // The list moves when it catches up with the files that were saved while it was hidden.
    await code.treeItem(/amino-tt2x3.npz.*error/).waitFor();
    await code.treeItem('cut.npy').click();
    expect(await (await code.inspector('cut.npy')).getByRole('alert').innerText()).toMatch(/cut\.npy: .*truncated/);
    expect(existsSync(code.path('cut-cp3.npz'))).toBe(false);
  });

  test('markup in a label or a mode name is shown as text, under a policy that would stop it anyway', async () => {
    await code.treeItem('labelled.npz').click();
    const inspector = await code.inspector('labelled.npz');
    const card = inspector.locator('.mode').first();
    expect(await card.locator('h2').innerText()).toBe(`<b>${MARKUP}`);
    expect(await card.locator('.top tbody th').first().textContent()).toBe(MARKUP);
    await card.locator('.mark-rect path').first().hover();
    expect(await inspector.getByRole('tooltip').innerText()).toContain(MARKUP);
    await inspector.getByRole('tab', { name: 'Slices' }).click();
    await inspector.locator('output').getByText(MARKUP).waitFor();
    expect(await inspector.locator('img').count()).toBe(0);
    const policy = await inspector.locator('meta[http-equiv=Content-Security-Policy]').getAttribute('content');
    expect(policy).toMatch(/^default-src 'none'; script-src 'nonce-/);
    expect(policy).not.toContain('unsafe');
  });

  test('a degenerate model opens with a warning, though its data is not known', async () => {
    expect(await (await code.inspector('labelled.npz')).locator('.warnings').count()).toBe(0);
    await code.treeItem('diverging.npz').click();
    const warnings = (await code.inspector('diverging.npz')).locator('.warnings');
    expect(await warnings.innerText()).toContain('components 0 and 1 nearly cancel');
  });

  test('a view of slices has its controls, though it replaced one that was still reading', async () => {
    const inspector = await code.inspector('diverging.npz');
    // All three clicks come before the first answer can.
    await inspector.getByRole('tab').evaluateAll(([components, slices]) => {
      for (const tab of [slices, components, slices]) tab.click();
    });
    await inspector.locator('.pictures image').waitFor();
    expect(await inspector.getByLabel('Log scale').count()).toBe(1);
  });

  test('an error with a long word in it stays within the page', async () => {
    await code.treeItem(LONG_NAME).click();
    const alert = (await code.inspector(LONG_NAME)).getByRole('alert');
    expect(await alert.innerText()).toContain(LONG_NAME);
    expect(await alert.evaluate((box) => box.scrollWidth - box.clientWidth)).toBe(0);
    expect(await alert.evaluate((box) => box.getBoundingClientRect().right - innerWidth)).toBeLessThan(0);
  });

  test('a model from elsewhere asks for its data, and refuses data of another shape', async () => {
    await code.treeItem('labelled.npz').click();
    const inspector = await code.inspector('labelled.npz');
    await inspector.getByRole('tab', { name: 'Slices' }).click();
    await inspector.getByRole('button', { name: 'Choose the data…' }).click();
    await code.pick('amino.npy');
    await code
      .notification('amino.npy does not suit labelled.npz: it has shape 5×201×61, but the model has 2×3×4')
      .waitFor();

    await (await cp(await load(code.path('amino.npy')), { rank: 2, seed: 7 })).save(code.path('foreign.npz'));
    await code.treeItem('foreign.npz').click();
    const foreign = await code.inspector('foreign.npz');
    await foreign.getByRole('tab', { name: 'Slices' }).click();
    await foreign.locator('figcaption', { hasText: 'Residual' }).waitFor();
  });

  test('the inspector goes on after its process is killed', async () => {
    const inspector = await code.inspector('foreign.npz');
    await settled(inspector);
    for (const pid of childProcesses(code.folder, 'worker')) process.kill(pid, 'SIGKILL');
    await until(async () => {
      await inspector.getByRole('slider').press('Home');
      await inspector.getByRole('slider').press('End');
      return inspector.getByText('At mode 0 = 4.').isVisible();
    });
  });

  test('a store beyond the memory setting is fitted from disk, and Fill Gaps… fills it', async () => {
    await code.command('View: Close All Editors');
    await code.startDecomposing('gappy.zarr');
    await code.enterRank(2);
    const inspector = await code.inspector('gappy-cp2.npz');
    expect(await tile(inspector, 'method')).toBe('compress on native');
    await code.command('Polyad: Fill Gaps');
    await code.acceptDestination('gappy-filled.npy');
    expectClose((await load(code.path('gappy-filled.npy'))).data, WHOLE.data, 1e-4);
  });

  test('a model is drawn once for each change of its file, whoever makes it', async () => {
    const inspector = await code.inspector('gappy-cp2.npz');
    await inspector.getByRole('tab', { name: 'Figures' }).click();
    const drawings = await inspector.evaluateHandle(() => {
      const changes = [];
      new MutationObserver((change) => changes.push(change)).observe(document.querySelector('main'), {
        childList: true,
      });
      return changes;
    });
    await inspector.getByRole('button', { name: 'Edit names and axes…' }).click();
    await code.pick('The components');
    await code.picker.getByText('A name for each of the 2').waitFor();
    await code.input.fill('inside, other');
    await code.input.press('Enter');
    await inspector.locator('.figure svg').getByText('inside').waitFor();
    // Time for the watcher to report the first write apart from the second.
    await code.page.waitForTimeout(1000);
    const model = await loadModel(code.path('gappy-cp2.npz'));
    await model.withComponentNames(['outside', 'other']).save(code.path('gappy-cp2.npz'));
    await inspector.locator('.figure svg').getByText('outside').waitFor();
    expect(await drawings.evaluate((changes) => changes.length)).toBe(2);
  });

  test('a loss is picked from the list, and its run is not compared with least squares by one objective', async () => {
    await code.command('Polyad: Decompose');
    await code.asked('Which data?');
    await code.input.fill('votes.npy');
    await code.pick('votes.npy');
    await code.pick('CP with another loss');
    await code.asked('Which loss?');
    await code.pick('Bernoulli');
    await code.asked('The rank');
    await code.enterRank(2);
    const inspector = await code.inspector('votes-cp2.npz');
    const { report } = await loadModel(code.path('votes-cp2.npz'));
    await inspector.getByText('Bernoulli loss, in log odds').waitFor();
    expect(parseFloat(await tile(inspector, 'deviance'))).toBeCloseTo(report.deviance, 1);
    await inspector.getByRole('tab', { name: 'Convergence' }).click();
    await inspector.getByText(report.reasons.method).waitFor();
    await code.shot('loss-convergence');
    await inspector.getByRole('tab', { name: 'Compare' }).click();
    await inspector.getByRole('button', { name: 'Compare With…' }).click();
    await code.pick('votes-plain.npz');
    await inspector.getByText('These runs minimised different things').waitFor();
    await inspector.getByRole('row', { name: /^objective \(Bernoulli\)/ }).waitFor();
    await inspector.getByRole('tab', { name: 'Slices' }).click();
    await inspector.getByText('Model A (probabilities)').waitFor();
    await code.shot('loss-slices');
  });

  test('a bad setting is named, and the message leads to it', async () => {
    writeFileSync(code.path('.vscode/settings.json'), JSON.stringify({ ...SETTINGS, 'polyad.memory': 'lots' }));
    const message = code.notification(/The setting polyad.memory must be at least 10 kB.*lots/);
    // The editor takes a moment to read its settings again.
    await until(async () => {
      await code.page.keyboard.press('Escape');
      await code.command('Polyad: Decompose');
      await code.asked('Which data?');
      await code.pick('amino.npy');
      await message.or(code.picker.getByPlaceholder('Which model?')).first().waitFor();
      return message.isVisible();
    });
    await code.shot('bad-setting');
    await message.getByRole('button', { name: 'Open the Setting' }).click();
    await code.page.locator('.settings-editor').getByText('The most memory for a file').waitFor();
  });
});
