// Real JupyterLab in Chromium. It leaves screenshots in .cache/screenshots for a person to look at.
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { available, ROOT, scratchFolder } from '../support/environment';
import { hasJupyter, jupyterEnvironment } from '../support/jupyter';
import { PYTHON, start } from '../support/processes';

const CHROMIUM = '/usr/bin/chromium';
const PATIENCE = { timeout: 90_000, interval: 200 };
const NOTEBOOKS = readdirSync(join(ROOT, 'notebooks')).filter((name) => name.endsWith('.ipynb'));
const scratch = scratchFolder();

describe.runIf(hasJupyter() && available(existsSync(CHROMIUM), 'Chromium'))('JupyterLab', () => {
  let server, browser, page, address;

  beforeAll(async () => {
    cpSync(join(ROOT, 'notebooks'), scratch('work'), { recursive: true });
    const settings = scratch('config/lab/user-settings/@jupyterlab/apputils-extension');
    mkdirSync(settings, { recursive: true });
    writeFileSync(join(settings, 'notification.jupyterlab-settings'), '{ "fetchNews": "false" }');
    const flags = [
      '--no-browser',
      '--allow-root',
      '--ip=127.0.0.1',
      '--port=0',
      `--ServerApp.root_dir=${scratch('work')}`,
      '--LabApp.expose_app_in_browser=True',
      '--LabApp.news_url=None',
      '--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate',
      '--LabApp.extension_manager=readonly',
    ];
    server = start(PYTHON, ['-m', 'jupyterlab', ...flags], { env: await jupyterEnvironment(scratch) });
    address = await vi.waitFor(() => {
      const info = readdirSync(scratch('runtime')).find((name) => /^jpserver-\d+\.json$/.test(name));
      return JSON.parse(readFileSync(scratch('runtime', info), 'utf8'));
    }, PATIENCE);
    browser = await chromium.launch({
      executablePath: CHROMIUM,
      args: ['--disable-background-networking', '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'],
    });
    page = await browser.newPage({ viewport: { width: 1200, height: 1500 } });
    page.setDefaultTimeout(PATIENCE.timeout);
    await page.goto(`${address.url}lab?token=${address.token}`);
    await page.waitForSelector('.jp-Launcher >> text=Polyad (TypeScript)');
    await command('application:toggle-left-area');
  });

  afterAll(async () => {
    await browser?.close();
    server?.child.kill();
    await server?.done;
  });

  const command = (id, args = {}) =>
    page.evaluate(([id, args]) => window.jupyterapp.commands.execute(id, args).then(() => {}), [id, args]);
  const notebook = () => page.locator('.jp-NotebookPanel');
  const screenshot = (name) => page.screenshot({ path: join(ROOT, '.cache/screenshots', `jupyterlab-${name}.png`) });

  async function open(path) {
    await page.evaluate(() => window.jupyterapp.shell.currentWidget.dispose());
    await command('docmanager:open', { path });
    await page.evaluate(() => window.jupyterapp.shell.currentWidget.sessionContext.ready.then(() => {}));
  }

  async function expectImagesDrawn() {
    const images = notebook().locator('.polyad img');
    await images.first().waitFor();
    const broken = await images.evaluateAll(async (all) => {
      const drawn = await Promise.all(
        all.map((image) =>
          image.decode().then(
            () => image.naturalWidth > 0,
            () => false,
          ),
        ),
      );
      return all.filter((_, at) => !drawn[at]).map((image) => image.alt);
    });
    expect(broken).toEqual([]);
  }

  test.each(NOTEBOOKS)('%s shows its saved charts without being trusted', async (name) => {
    await page.setViewportSize({ width: 1200, height: 3600 });
    await open(name);
    await expectImagesDrawn();
    await screenshot(name.replace('.ipynb', ''));
  });

  test('a run shows its progress, stops on the button, and labels stay text, in the dark theme', async () => {
    const label = '<img src=x> $5 to $10';
    const sources = [
      `const X = functionTensor([3, 400, 400], ([a, b, c]) => (a + 1) * Math.sin(b / 40) * Math.cos(c / 70) + Math.sin(a + b * c) / 4,
  { modeNames: ['price', 'time', 'wavelength'], labels: [[${JSON.stringify(label)}, 'b', 'c'], null, null] });
X`,
      'await cp(X, { rank: 2, seed: 1 })',
      "await cp(X, { rank: 9, method: 'als', iterations: 1e6, tolerance: 0, seed: 1 })",
    ];
    const cells = sources.map((source, n) => ({
      id: `c${n}`,
      cell_type: 'code',
      source,
      metadata: {},
      outputs: [],
      execution_count: null,
    }));
    const metadata = { kernelspec: { name: 'polyad', display_name: 'Polyad (TypeScript)' } };
    writeFileSync(scratch('work/live.ipynb'), JSON.stringify({ cells, metadata, nbformat: 4, nbformat_minor: 5 }));
    await page.setViewportSize({ width: 1200, height: 2000 });
    await command('apputils:change-theme', { theme: 'JupyterLab Dark' });
    await page.waitForSelector('body[data-jp-theme-light=false]', { state: 'attached' });
    await open('live.ipynb');
    await notebook().locator('.jp-Notebook-ExecutionIndicator[data-status=idle]').waitFor();
    await page.evaluate(() => void window.jupyterapp.commands.execute('notebook:run-all-cells'));
    await notebook()
      .getByText(/sweep \d\d+ of at most 1000000/)
      .waitFor();
    await notebook().locator('[data-command="notebook:interrupt-kernel"]').click();
    await notebook().getByText('Interrupted: the cell was stopped').waitFor();
    await expectImagesDrawn();
    expect(await notebook().locator('.polyad').first().innerText()).toContain('$5 to $10');
    expect(await notebook().locator('.polyad img:not([src^="data:"]), .polyad mjx-container').count()).toBe(0);
    await screenshot('dark');
  });
});
