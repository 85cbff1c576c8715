// A whole study in a real VS Code, without code: from a folder or a table to a saved figure.
import { copyFileSync, cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { describe, expect, test } from 'vitest';
import { load, loadModel, sweep } from '../../engine';
import { linesOfText } from '../support/drawn';
import { dataPath, hasData, ROOT } from '../support/environment';
import { inBothThemes, legible } from '../support/themes';
import { hasVsCode, settled, tile, until, vsCodeForFile } from '../support/vscode';

const NAMES = ['sample', 'emission (nm)', 'excitation (nm)'];
const textsIn = (svg) => linesOfText(svg).map((lines) => lines.join(' '));

/** Runs in the page: what reaches past its right edge, or is cut off by its own. Tables of numbers may scroll. */
function overflowing() {
  const edge = document.documentElement.clientWidth + 1;
  const isCut = (element) =>
    getComputedStyle(element).overflowX !== 'visible' && element.scrollWidth > element.clientWidth + 1;
  return [...document.querySelectorAll('main *:not(svg *, input, select, .scrolling, .scrolling *)')]
    .filter((element) => element.getBoundingClientRect().right > edge || isCut(element))
    .map((element) => `${element.tagName}.${element.getAttribute('class')}`);
}

describe.skipIf(!hasVsCode() || !hasData())('a study in VS Code', () => {
  const code = vsCodeForFile(
    ({ path }) => {
      for (const name of ['simulated', 'fluorescence'])
        cpSync(join(ROOT, 'notebooks/data/fluorescence'), path(name), { recursive: true });
      cpSync(dataPath('field/stardom_eems'), path('water'), { recursive: true });
      copyFileSync(dataPath('field/Suez2018.txt'), path('gut.tsv'));
    },
    { viewport: { width: 1400, height: 900 } },
  );

  async function type(prompt, text) {
    await code.picker.getByText(prompt).waitFor();
    await code.input.fill(text);
    await code.input.press('Enter');
  }

  async function startPreparing(name) {
    await code.command('View: Close All Editors');
    await code.command('Notifications: Clear All');
    await code.treeItem(name).click({ button: 'right' });
    await code.page.getByRole('menuitem', { name: 'Prepare…' }).click({ delay: 300 });
  }

  test('a folder of matrices becomes a saved figure of overlaid spectra in nm, in ten clicks', async () => {
    let clicks = 0;
    // The menu ignores a click that comes at once.
    const click = (target, options = {}) => (clicks++, target.click({ delay: 300, ...options }));
    await click(code.treeItem('water'), { button: 'right' });
    await click(code.page.getByRole('menuitem', { name: 'Decompose…' }));
    await click(code.row('Non-negative CP'));
    await code.asked('The rank');
    await code.input.fill('3');
    await code.row('of rank 3').waitFor();
    await click(code.row('Fit a'));
    const inspector = await code.inspector('water-cp3.npz');
    await click(inspector.getByRole('tab', { name: 'Figures' }));
    await click(inspector.getByRole('button', { name: 'Edit names and axes…' }));
    await click(code.row('The modes'));
    await type('A name for each mode', NAMES.join(', '));
    await inspector.locator('.figure svg').getByText('emission (nm)').waitFor();
    await click(inspector.getByRole('button', { name: 'Save This Figure…' }));
    await click(code.row('SVG'));
    clicks++;
    await code.acceptDestination('water-cp3-components.svg');
    expect(clicks).toBeLessThanOrEqual(10);
    const svg = readFileSync(code.path('water-cp3-components.svg'), 'utf8');
    expect(textsIn(svg)).toEqual(expect.arrayContaining([...NAMES, '300', '700', 'd423sf', 'component 2']));
    expect(svg.match(/mark-line role-mark/g)).toHaveLength(6);
  });

  test('Prepare shows the masked scatter, and the data can be read as lines and as numbers', async () => {
    await startPreparing('simulated');
    await code.pick('Name the modes');
    await type('A name for each mode', NAMES.join(', '));
    await code.pick('Mask Rayleigh scatter');
    await type('How far from the ridges', '15');
    await code.row('pick to remove').waitFor();
    const inspector = await code.inspector('simulated');
    const raw = await load(code.path('simulated'));
    const [, emission, excitation] = raw.labels;
    const masked = emission.flatMap((em) => excitation.filter((ex) => em < ex + 15 || Math.abs(em - 2 * ex) < 15));
    await until(async () => (await tile(inspector, 'missing')).startsWith((20 * masked.length).toLocaleString('en')));
    await inBothThemes(code, 'prepare', legible(inspector));
    await code.pick('Done');

    const picture = () => inspector.locator('.pictures image').first().getAttribute('href');
    for (const change of [
      () => inspector.getByLabel('Log scale').check(),
      () =>
        inspector
          .getByLabel('Colours: high end')
          .fill('20')
          .then(() => code.page.keyboard.press('Enter')),
    ]) {
      const before = await picture();
      await change();
      await until(async () => (await picture()) !== before);
    }
    await inspector.getByLabel('Show as').selectOption('Lines');
    await inspector.locator('.chart .mark-line').first().waitFor();
    await inspector.getByLabel('Show as').selectOption('Numbers');
    const cell = inspector.locator('.numbers tbody tr').nth(20).locator('td').nth(5);
    const sample = Number(await inspector.getByRole('slider').inputValue());
    expect(Number(await cell.innerText())).toBe(raw.at([sample, 20, 5]));
  });

  test('constraints are ticked by mode, the check passes, and components are named', async () => {
    await (await code.inspector('simulated')).getByRole('button', { name: 'Decompose…' }).click();
    await code.pick('CP with constraints');
    for (const demand of ['sample: non-negative', 'emission (nm): unimodal', 'excitation (nm): non-negative'])
      await code.pick(demand);
    await code.picker.getByRole('button', { name: 'OK' }).click();
    await code.asked('The rank');
    await code.enterRank(3);
    const inspector = await code.inspector('simulated-cp3.npz');
    const { report } = await loadModel(code.path('simulated-cp3.npz'));
    expect(report).toMatchObject({ nonnegativeModes: [0, 2], unimodalModes: [1], preparation: { length: 2 } });
    expect(report.relativeError).toBeLessThan(0.03);

    await code.command('Polyad: Check Model');
    expect(parseFloat(await tile(inspector, 'split'))).toBeGreaterThan(0.99);
    await inBothThemes(code, 'check', legible(inspector));

    await inspector.getByRole('tab', { name: 'Figures' }).click();
    await inspector.getByRole('button', { name: 'Edit names and axes…' }).click();
    await code.pick('The components');
    await type('A name for each of the 3', 'A, B, <i>C');
    await inspector.locator('.figure svg').getByText('<i>C').waitFor();
    await inspector.getByRole('button', { name: 'Edit names and axes…' }).click();
    await code.pick('The components');
    await type('A name for each of the 3', 'compound A, compound B, compound C');
    await inspector.locator('.figure svg').getByText('compound C').waitFor();
    await inBothThemes(code, 'figure', legible(inspector));
  });

  test('any chart of the inspector saves, and Open as Notebook repeats the preparation', async () => {
    const inspector = await code.inspector('simulated-cp3.npz');
    await inspector.getByRole('tab', { name: 'Convergence' }).click();
    await inspector.locator('.chart').hover();
    await inspector.getByRole('button', { name: 'Save this chart' }).click();
    await code.pick('PDF');
    await code.acceptDestination('simulated-cp3-chart.pdf');
    expect(readFileSync(code.path('simulated-cp3-chart.pdf'), 'latin1')).toMatch(/^%PDF/);
    await inspector.getByRole('button', { name: 'Open as Notebook' }).click();
    const text = await until(() => readFileSync(code.path('simulated-cp3.ipynb'), 'utf8'));
    expect(text).toMatch(/withLabels.*\.mask\(.*unimodalModes/s);
  });

  test("the tutorial's steps end in a checked model and a figure", async () => {
    await startPreparing('fluorescence');
    await code.pick('Name the modes…');
    await type('A name for each mode', 'sample, emission (nm), excitation (nm)');
    await code.pick('Mask Rayleigh scatter…');
    await code.picker.getByText('How far from the ridges').waitFor();
    await code.input.press('Enter');
    await code.row('pick to remove').waitFor();
    await code.pick('Done');

    await (await code.inspector('fluorescence')).getByRole('button', { name: 'Decompose…' }).click();
    await code.pick('Non-negative CP');
    await code.asked('The rank');
    await code.enterRank(3);
    const inspector = await code.inspector('fluorescence-cp3.npz');
    await inspector.getByRole('tab', { name: 'Check' }).click();
    expect(parseFloat(await tile(inspector, 'core consistency'))).toBeGreaterThan(99);
    expect(parseFloat(await tile(inspector, 'split'))).toBeGreaterThan(0.99);
    await inspector.getByRole('tab', { name: 'Figures' }).click();
    await inspector.getByRole('button', { name: 'Save This Figure…' }).click();
    await code.pick('PDF');
    await code.acceptDestination('fluorescence-cp3-components.pdf');
    expect(readFileSync(code.path('fluorescence-cp3-components.pdf'), 'latin1')).toMatch(/^%PDF/);

    const { factors, labels } = await loadModel(code.path('fluorescence-cp3.npz'));
    const peaks = [0, 1, 2].map((r) => {
      const spectrum = labels[1].map((_, i) => factors[1].at([i, r]));
      return labels[1][spectrum.indexOf(Math.max(...spectrum))];
    });
    expect(peaks.sort()).toEqual([340, 396, 444]);
  });

  test('Run Again With… prepares the data as before, and only once', async () => {
    const inspector = await code.inspector('fluorescence-cp3.npz');
    await inspector.getByRole('button', { name: 'Run Again With…' }).click();
    await code.pick('Fit a');
    await code.inspector('fluorescence-cp3-2.npz');
    const [first, again] = await Promise.all(
      ['cp3', 'cp3-2'].map(async (name) => (await loadModel(code.path(`fluorescence-${name}.npz`))).report),
    );
    expect(first.preparation).toHaveLength(2);
    expect(again.preparation).toEqual(first.preparation);
    expect(again.relativeError).toBeCloseTo(first.relativeError, 10);
  });

  test('Find Rank on real matrices with their scatter masked shows the errors of the library', async () => {
    await startPreparing('water');
    await code.pick('Mask Rayleigh scatter…');
    await type('How far from the ridges', '15');
    await code.row('pick to remove').waitFor();
    await code.pick('Done');

    await (await code.inspector('water')).getByRole('button', { name: 'Find Rank…' }).click();
    await code.pick('Non-negative CP');
    await type('The ranks to try', '1-7');
    const page = await code.inspector('Ranks of water');
    await until(async () => (await page.locator('.chart svg').count()) === 3);
    await code.shot('find-rank-masked');
    const masked = (await load(code.path('water'))).mask('row < column + 15 || abs(row - 2 * column) < 15');
    const { ranks } = await sweep(masked, { ranks: [1, 2, 3, 4, 5, 6, 7], nonnegative: true });
    expect(await page.locator('tbody tr > :nth-child(2)').allInnerTexts()).toEqual(
      ranks.map(({ relativeError }) => relativeError.toPrecision(4)),
    );
  });

  test('a wide table becomes scores coloured by group', async () => {
    await code.command('View: Close All Editors');
    await code.startDecomposing('gut.tsv', 'CP', async () => {
      await code.asked('Which column holds the values?');
      await code.input.press('Enter');
      await code.asked('Which columns are the modes?');
      await code.input.press('Enter');
    });
    await code.enterRank(3);
    const inspector = await code.inspector('gut-cp3.npz');
    await inspector.getByRole('tab', { name: 'Figures' }).click();
    await inspector.getByRole('option', { name: 'Scores' }).click();
    await inspector.locator('.figure svg').getByText('FMT').waitFor();
    await settled(inspector);
    const colours = await inspector
      .locator('.figure .role-mark.mark-symbol path')
      .evaluateAll((points) => points.map((point) => point.getAttribute('fill')));
    const groups = (await loadModel(code.path('gut-cp3.npz'))).annotations[0].Group;
    expect(colours.map((colour) => colours.indexOf(colour))).toEqual(groups.map((group) => groups.indexOf(group)));
    await code.command('Notifications: Clear All');
    await inBothThemes(code, 'scores', legible(inspector));
    await inspector.getByRole('button', { name: 'Save This Figure…' }).click();
    await code.pick('PNG');
    await code.acceptDestination('gut-cp3-scores.png');
    expect(await sharp(code.path('gut-cp3-scores.png')).metadata()).toMatchObject({ format: 'png', density: 384 });
  });

  test('groups keep their colours in another tab, and a chart saved from it says what it is', async () => {
    const inspector = await code.inspector('gut-cp3.npz');
    const coloursOf = (marks) => marks.evaluateAll((all) => all.map((mark) => mark.getAttribute('fill')));
    const scores = await coloursOf(inspector.locator('.figure .role-mark.mark-symbol path'));
    await inspector.getByRole('tab', { name: 'Components' }).click();
    await inspector.getByRole('option', { name: '#1' }).click();
    await settled(inspector);
    const [people, , taxa] = await inspector.locator('.mode').all();
    const { labels, modeNames } = await loadModel(code.path('gut-cp3.npz'));
    const ascending = [...labels[0].keys()].sort((a, b) => labels[0][a] - labels[0][b]);
    expect(await coloursOf(people.locator('.role-mark.mark-rect path'))).toEqual(ascending.map((at) => scores[at]));
    expect(await taxa.locator('.role-mark.mark-symbol path').count()).toBe(labels[2].length);
    await people.locator('.chart').hover();
    await people.getByRole('button', { name: 'Save this chart' }).click();
    await code.pick('SVG');
    await code.acceptDestination('gut-cp3-chart.svg');
    const texts = textsIn(readFileSync(code.path('gut-cp3-chart.svg'), 'utf8'));
    const title = expect.stringMatching(/^gut-cp3\.npz: CP model .* rank 3/);
    expect(texts).toEqual(
      expect.arrayContaining([
        title,
        `Loadings of component 1 on ${modeNames[0]}`,
        modeNames[0],
        'loading',
        'Group',
        'FMT',
      ]),
    );
  });

  test('the overlay draws and saves the modes and components that are ticked', async () => {
    const inspector = await code.inspector('gut-cp3.npz');
    await inspector.getByRole('tab', { name: 'Figures' }).click();
    await inspector.getByRole('option', { name: 'Overlay' }).click();
    for (const name of ['Participant', 'component 0']) await inspector.getByRole('checkbox', { name }).click();
    await inspector.locator('.figure svg').getByText('2 of 3 components and 2 of 3 modes').waitFor();
    await inspector.getByLabel('Title in the file').fill('Figure 2');
    await inspector.getByRole('button', { name: 'Save This Figure…' }).click();
    await code.pick('SVG');
    await code.acceptDestination('gut-cp3-components.svg');
    const texts = textsIn(readFileSync(code.path('gut-cp3-components.svg'), 'utf8'));
    const named = texts.filter((text) => /^(Figure|component|Participant|Day)/.test(text));
    expect(named.sort()).toEqual(['Day', 'Figure 2', 'component 1', 'component 2']);
  });

  test('at 470 px, nothing leaves the page in any tab', async () => {
    const inspector = await code.inspector('gut-cp3.npz');
    await code.command('Notifications: Clear All');
    await code.command('View: Toggle Primary Side Bar Visibility');
    await code.page.setViewportSize({ width: 518, height: 900 });
    await until(() => inspector.evaluate(() => innerWidth <= 470));
    for (const tab of await inspector.getByRole('tab').all()) {
      await tab.click();
      await settled(inspector);
      await expect
        .poll(() => inspector.evaluate(overflowing), { message: await tab.innerText(), timeout: 20_000 })
        .toEqual([]);
    }
  });
});
