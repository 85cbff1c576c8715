// A real VS Code, with the packaged extension installed far from this checkout, driven through Chromium.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { afterAll, afterEach, beforeAll, vi } from 'vitest';
import { available, ROOT, scratchFolder } from './environment';
import { madeOnce } from './made-once';
import { start, succeed } from './processes';
import { packages } from './release';

const CODE_SERVER = join(ROOT, '.cache/code-server/node_modules/code-server/out/node/entry.js');
const CHROMIUM = '/usr/bin/chromium';
const PATIENCE = 90_000;

const RETRY = 10_000;

const OFFLINE_BROWSER = [
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--disable-quic',
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
];

// An interface font like those of desktop systems, so that the screenshots show what users see.
const FONTS = `<fontconfig>
  <include>/etc/fonts/fonts.conf</include>
  <selectfont><rejectfont>
    <glob>*/DejaVuSans.ttf</glob><glob>*/DejaVuSans-*</glob><glob>*/DejaVuSansCondensed*</glob>
  </rejectfont></selectfont>
  <alias binding="strong"><family>sans-serif</family><prefer><family>Inter</family></prefer></alias>
</fontconfig>`;

const SETTINGS = {
  // The server's own flag does not reach the built-in extensions.
  'telemetry.telemetryLevel': 'off',
  'typescript.disableAutomaticTypeAcquisition': true,
  'json.schemaDownload.enable': false,
  'npm.fetchOnlinePackageInfo': false,
  'extensions.ignoreRecommendations': true,
  'workbench.startupEditor': 'none',
  'workbench.tips.enabled': false,
  'workbench.reduceMotion': 'on',
  // The pointer rests where it last clicked. A tooltip there can cover the next target, and Playwright will not
  // move the pointer to a covered target, so the tooltip would stay for good.
  'workbench.hover.delay': 3_600_000,
  'workbench.welcomePage.walkthroughs.openOnInstall': false,
  'security.workspace.trust.startupPrompt': 'never',
  'remote.autoForwardPorts': false,
  'chat.commandCenter.enabled': false,
  'breadcrumbs.enabled': false,
  'files.autoSave': 'off',
  'git.enabled': false,
  // With this, the browser's colour scheme picks the theme.
  'window.autoDetectColorScheme': true,
};

export const hasVsCode = () =>
  available(existsSync(CODE_SERVER) && existsSync(CHROMIUM), 'VS Code and Chromium (run .ci/setup/code-server.sh)');

/** Retries until `check` returns something truthy without throwing. */
export const until = (check) =>
  vi.waitFor(
    async () => {
      const result = await check();
      if (!result) throw new Error(`never held: ${check}`);
      return result;
    },
    { timeout: PATIENCE, interval: 100 },
  );

/** Waits until an inspector has drawn all that it was asked for. */
export const settled = (frame) => until(async () => (await frame.locator('[aria-busy=true]').count()) === 0);
export const tile = (frame, name) => frame.locator('.tiles div', { hasText: name }).locator('dd').innerText();

const serverArgs = (home) => [CODE_SERVER, '--user-data-dir', join(home, 'user'), '--extensions-dir', join(home, 'x')];

/** No Node, Python or Jupyter is on this PATH. */
const serverOptions = (home) => ({
  cwd: home,
  env: { EXTENSIONS_GALLERY: '{}', XDG_CONFIG_HOME: home, XDG_DATA_HOME: home, NODE_PATH: '', PATH: join(home, 'bin') },
});

/** Installs the packaged extension under `home`. Returns the .vsix and the installed folder. */
async function installExtension(home) {
  mkdirSync(join(home, 'user/User'), { recursive: true });
  writeFileSync(join(home, 'user/User/settings.json'), JSON.stringify(SETTINGS));
  const { vsix } = await packages();
  const installed = await madeOnce('installed-extension', async (folder) => {
    await succeed(process.execPath, [...serverArgs(folder), '--install-extension', vsix], serverOptions(folder));
    return join(folder, 'x');
  });
  // Links are quick to make, and still give each window files of its own to remove. The list names the old place.
  await succeed('cp', ['--archive', '--link', installed, join(home, 'x')]);
  rmSync(join(home, 'x/extensions.json'));
  const name = readdirSync(join(home, 'x')).find((entry) => entry.startsWith('polyad.'));
  return { vsix, folder: join(home, 'x', name) };
}

/** The living processes that run one of the installed extension's scripts. */
export function childProcesses(folder, script = '') {
  return readdirSync('/proc').flatMap((pid) => {
    try {
      const [, path] = readFileSync(`/proc/${pid}/cmdline`, 'utf8').split('\0');
      return path.startsWith(join(folder, 'out', script)) ? [Number(pid)] : [];
    } catch {
      return [];
    }
  });
}

/** Root writes wherever it likes, unless it gives up that right. */
const WITHOUT_PRIVILEGE =
  process.getuid?.() === 0 ? ['/usr/bin/setpriv', '--bounding-set=-dac_override', '--inh-caps=-dac_override'] : [];

export async function openVsCode(
  home,
  workspace,
  { trusted = true, obeysPermissions = false, viewport = { width: 1400, height: 900 } } = {},
) {
  const flags = ['--bind-addr', '127.0.0.1:0', '--auth', 'none', '--disable-telemetry', '--disable-update-check'];
  flags.push('--disable-proxy', ...(trusted ? ['--disable-workspace-trust'] : []));
  const [program, ...args] = [...(obeysPermissions ? WITHOUT_PRIVILEGE : []), process.execPath, ...serverArgs(home)];
  const server = start(program, [...args, ...flags], { ...serverOptions(home), detached: true });
  let browser;
  const close = async () => {
    await browser?.close();
    if (server.child.exitCode === null) process.kill(-server.child.pid, 'SIGKILL');
  };
  try {
    const address = await until(() => server.output.stdout.match(/http:\/\/127\.0\.0\.1:\d+/)?.[0]);
    writeFileSync(join(home, 'fonts.conf'), FONTS);
    const env = { ...process.env, FONTCONFIG_FILE: join(home, 'fonts.conf') };
    browser = await chromium.launch({ executablePath: CHROMIUM, args: OFFLINE_BROWSER, env });
    const page = await browser.newPage({ viewport });
    page.setDefaultTimeout(PATIENCE);
    await page.goto(`${address}/?folder=${encodeURIComponent(workspace)}`);
    await page.locator('.explorer-folders-view').waitFor();
    if (trusted) await page.locator('.activitybar [aria-label^=Polyad]').first().waitFor();
    return { ...controls(page), close };
  } catch (error) {
    await close();
    throw error;
  }
}

/** Installs the extension and opens a workspace that `prepare` fills, for the tests of one file. */
export function vsCodeForFile(prepare, options?) {
  const scratch = scratchFolder();
  const context = { home: scratch('home'), path: (...names) => scratch('data', ...names) };
  beforeAll(async () => {
    mkdirSync(context.path());
    Object.assign(context, await installExtension(context.home));
    await prepare(context);
    Object.assign(context, await openVsCode(context.home, context.path(), options));
  });
  afterEach(async ({ task }) => {
    if (task.result?.state !== 'fail') return;
    const path = join(tmpdir(), `polyad-failure-${task.name.replace(/\W+/g, '-').slice(0, 40)}.png`);
    await context.page.screenshot({ path });
    console.error(`The window at the failure: ${path}`);
    await context.page.keyboard.press('Escape');
  });
  afterAll(() => context.close?.());
  return context;
}

/** What a user does in the window. */
function controls(page) {
  const picker = page.locator('.quick-input-widget');
  const input = picker.locator('.quick-input-box input');
  // A closed picker keeps its last rows, and their elements then serve other rows of the next.
  const row = (text) => picker.locator('.monaco-list-row:visible', { hasText: text }).first();
  const asked = (placeholder) => picker.getByPlaceholder(placeholder).waitFor();

  async function command(title) {
    // A webview that has the focus may be too new to pass the key on.
    await page.locator('.statusbar').focus();
    // An editor that is still opening can take the focus, which closes the palette.
    await until(async () => {
      await page.keyboard.press('F1');
      await input.fill(`>${title}`, { timeout: RETRY });
      await row(title).waitFor({ timeout: RETRY });
      await row(title).click({ timeout: RETRY, noWaitAfter: true });
      return true;
    });
  }

  async function chooseDataAndModel(title, file, model, answerReading = async () => {}) {
    await command(title);
    await asked('Which data?');
    // The list draws only the rows that are in view.
    await input.fill(file);
    await row(file).click();
    await answerReading();
    await asked('Which model?');
    await row(model).click();
  }

  /** Webviews sit in nested frames, which come and go. */
  const frameWith = (selector) =>
    until(async () => {
      for (const frame of page.frames().slice(1)) {
        const outer = await frame
          .parentFrame()
          ?.frameElement()
          .catch(() => undefined);
        if (!(await outer?.isVisible())) continue;
        if (await frame.locator(selector).count()) return frame;
      }
    });

  const toolbar = (name, state = {}) =>
    page.locator('.notebook-toolbar-container').getByRole('button', { name, ...state });

  /** The toolbar is rebuilt as a notebook loads, and can lose a click. */
  const clickUntil = (name, effect) =>
    until(async () => {
      await toolbar(name).click({ timeout: RETRY });
      await effect.waitFor({ timeout: RETRY });
      return true;
    });

  async function typeInNewCell(text) {
    await command('Notebook: Insert Code Cell Below');
    await page.locator('.notebookOverlay .monaco-editor.focused').waitFor();
    await page.keyboard.insertText(text);
  }

  async function runNewCell(text) {
    await typeInNewCell(text);
    await page.keyboard.press('Meta+Enter');
  }

  return {
    typeInNewCell,
    runNewCell,
    page,
    picker,
    input,
    row,
    asked,
    command,
    frameWith,
    /** Runs Decompose… with its first questions answered, up to the one for the rank. */
    async startDecomposing(file, model = 'CP', answerReading?) {
      await chooseDataAndModel('Polyad: Decompose', file, model, answerReading);
      await asked('The rank');
    },
    async findRank(file, ranks, answerReading?) {
      await chooseDataAndModel('Polyad: Find Rank', file, 'PARAFAC', answerReading);
      await picker.getByText('The ranks to try').waitFor();
      await input.fill(ranks);
      await input.press('Enter');
    },
    async enterRank(rank, next = 'Fit a') {
      await input.fill(String(rank));
      await row(`of rank ${rank}`).waitFor();
      await row(next).click();
    },
    /** Types an option's value, from the list of options and back to it. */
    async setOption(label, text) {
      await asked('Pick an option');
      await row(`${label}:`).click();
      await picker.getByText("Press 'Enter'").waitFor();
      await input.fill(text);
      await input.press('Enter');
      await row(`${label}: ${text}`).waitFor();
    },
    /** Answers the questions about a table with what they propose. */
    async acceptColumns() {
      await asked('Which column holds the values?');
      await input.press('Enter');
      await asked('Which columns are the modes?');
      await picker.locator('.quick-input-count', { hasText: /[2-9] Selected/ }).waitFor();
      await input.press('Enter');
    },
    async acceptDestination(name) {
      await until(async () => (await input.inputValue()).endsWith(name));
      await picker.getByRole('button', { name: 'OK' }).click();
      await page.locator('.notification-toast', { hasText: `Exported to ${name}` }).waitFor();
    },
    /** Gives a file dialog its answer, which it ignores while it is still reading the folder. */
    async answerDialog(title, answer?) {
      const heading = picker.locator('.quick-input-title', { hasText: title });
      await heading.waitFor();
      await row('..').waitFor();
      await until(async () => {
        if (!(await heading.isVisible())) return true;
        if (answer) await input.fill(answer, { timeout: RETRY });
        await picker.getByRole('button', { name: 'OK' }).click({ timeout: RETRY });
        await heading.waitFor({ state: 'hidden', timeout: 3000 });
        return true;
      });
    },
    async openFile(name) {
      await page.locator('.statusbar').focus();
      await until(async () => {
        await page.keyboard.press('F1');
        await input.fill(name, { timeout: RETRY });
        await row(name).click({ timeout: RETRY, noWaitAfter: true });
        return true;
      });
      await page.locator('.tab.active', { hasText: name }).waitFor();
    },
    /** For a person to look at. */
    shot: (name) => page.screenshot({ path: join(ROOT, `.cache/screenshots/${name}.png`) }),
    reload: () => Promise.all([page.waitForEvent('load'), command('Developer: Reload Window')]),
    toolbar,
    // Restart appears once the kernel is selected, which a first run does.
    runAll: () => clickUntil('Run All', toolbar('Restart')),
    clearOutputs: () => clickUntil('Clear All Outputs', toolbar('Clear All Outputs', { disabled: true })),
    outputWith: (text) => frameWith(`.output_container:has-text(${JSON.stringify(text)})`),
    showSideBar: () => command('View: Show Polyad'),
    pick: (text) => row(text).click(),
    notification: (text) => page.locator('.notification-toast', { hasText: text }),
    treeItem: (text) => page.locator('.sidebar .monaco-list-row', { hasText: text }).first(),
    inspector: (title) => frameWith(`main.inspector h1:text-is(${JSON.stringify(title)})`),
    async useTheme(colorScheme) {
      await page.emulateMedia({ colorScheme });
      await page.locator(`.monaco-workbench.${colorScheme === 'dark' ? 'vs-dark' : 'vs'}`).waitFor();
    },
  };
}
