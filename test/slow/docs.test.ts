// The manual's examples, run as a reader would: each page from top to bottom, in a folder with the sample data.
import { cpSync, existsSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import * as library from '../../index';
import { INITIALISATIONS } from '../../engine/solve/initialisations';
import { METHODS } from '../../engine/solve/methods';
import { TUCKER_INITIALISATIONS } from '../../engine/solve/tucker/initialisations';
import { TUCKER_METHODS } from '../../engine/solve/tucker/methods';
import { available, ROOT, scratchFolder } from '../support/environment';
import { COMMAND, polyad, run } from '../support/processes';
import { startSession } from '../support/session';

const inScratch = scratchFolder();
const PAGES = [
  'README.md',
  ...readdirSync(join(ROOT, 'docs')).flatMap((name) => (name.endsWith('.md') ? `docs/${name}` : [])),
];
const textOf = (page) => readFileSync(join(ROOT, page), 'utf8');
const MANUAL = PAGES.map(textOf).join('\n');

/** Not a synopsis, which has capitals or brackets, nor a line that needs a server; queue.test.ts runs those. */
const isRunnable = (line) => /^(npx )?polyad /.test(line) && !/\b[A-Z]{3,}\b|\[|redis:/.test(line);

/** test/slow/formats.test.ts runs the Python examples. */
function examplesOf(page) {
  return [...textOf(page).matchAll(/^```(js|ts|sh)\n(.*?)^```/gms)].flatMap(([, language, code]) =>
    language === 'sh'
      ? code
          .split('\n')
          .filter(isRunnable)
          .map((line) => ({ line }))
      : code.includes('redis:')
        ? []
        : { code },
  );
}

const hasDanfo = available(
  existsSync(join(ROOT, 'notebooks/node_modules/danfojs-node')),
  'danfojs-node (run .ci/setup/danfo.sh)',
);

test.runIf(hasDanfo).each(PAGES.filter((page) => examplesOf(page).length > 0))(
  'the examples of %s run',
  async (page) => {
    const cwd = inScratch(page.replace(/\W/g, '-'));
    for (const folder of ['.', 'notebooks/data'])
      cpSync(join(ROOT, 'notebooks/data'), join(cwd, folder), { recursive: true });
    symlinkSync(join(ROOT, 'notebooks/node_modules'), join(cwd, 'node_modules'));
    const ask = startSession({ cwd });
    const env = { NODE: process.execPath, COMMAND, JUPYTER_DATA_DIR: join(cwd, 'jupyter') };
    for (const { code, line } of examplesOf(page)) {
      if (code) expect((await ask({ type: 'execute', code })).error, code).toBeUndefined();
      else
        expect(
          await run('sh', ['-c', line.replace(/^(npx )?polyad/, '"$NODE" "$COMMAND"')], { cwd, env }),
          line,
        ).toMatchObject({ code: 0 });
    }
  },
);

describe('the manual', () => {
  test('lists every method and start as their tables have them', () => {
    for (const { name, summary } of [...TUCKER_METHODS, ...TUCKER_INITIALISATIONS])
      expect(textOf('docs/tucker.md')).toContain(`| \`${name}\` | ${summary} |`);
    for (const { name, models, summary } of METHODS)
      expect(MANUAL).toContain(`| \`${name}\` | ${models.join(', ')} | ${summary} |`);
    for (const { name } of INITIALISATIONS)
      expect(textOf('docs/methods.md').split('## Starts')[1]).toContain(`\`${name}\``);
  });

  test('names every export and every command', async () => {
    expect(Object.keys(library).filter((name) => !MANUAL.includes(name))).toEqual([]);
    const commands = [...(await polyad(['--help'])).stdout.split('Commands:')[1].matchAll(/^ {2}(?!help)(\w+)/gm)].map(
      ([, name]) => name,
    );
    expect(commands.length).toBeGreaterThan(5);
    expect(
      commands.filter((name) => !new RegExp(`polyad [\\w|]*\\b${name}\\b`).test(textOf('docs/command.md'))),
    ).toEqual([]);
  });

  test.each(PAGES)('has no broken link in %s', (page) => {
    const targets = [...textOf(page).matchAll(/\]\((?!https?:|#)([^)#]+)/g)].map(([, target]) => target);
    expect(targets.filter((target) => !existsSync(join(ROOT, dirname(page), target)))).toEqual([]);
  });
});
