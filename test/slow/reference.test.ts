// The results that the reference's examples state. docs.test.ts runs the page in a notebook, which checks its types.
import { cpSync, existsSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import * as library from '../../index';
import { available, ROOT, scratchFolder } from '../support/environment';
import { run } from '../support/processes';

const inScratch = scratchFolder();
const page = readFileSync(join(ROOT, 'docs/reference.md'), 'utf8');
const hasDanfo = available(
  existsSync(join(ROOT, 'notebooks/node_modules/danfojs-node')),
  'danfojs-node (run .ci/setup/danfo.sh)',
);

const asserting = (code) =>
  code.replace(
    /^(.*); \/\/ → (.*)$/gm,
    (line, value, stated) => `check(${value}, ${stated}, ${JSON.stringify(line)});`,
  );

test.runIf(hasDanfo)('each example needs only the opening, and gives the result that it states', async () => {
  const [opening, ...examples] = [...page.matchAll(/^```ts\n(.*?)^```/gms)].map(([, code]) => code);
  const program = `
    const { ${Object.keys(library).join(', ')} } = require(${JSON.stringify(join(ROOT, 'dist'))});
    const [checked, wrong] = [[], []];
    function check(value, stated, line) {
      checked.push(line);
      if (!require('node:util').isDeepStrictEqual(value, stated)) wrong.push({ line, value });
    }
    (async () => {
      ${opening}
      ${examples.map((code) => `{\n${asserting(code)}}`).join('\n')}
      require('node:fs').writeFileSync('results.json', JSON.stringify({ checked: checked.length, wrong }));
    })();`;
  cpSync(join(ROOT, 'notebooks/data'), inScratch('notebooks/data'), { recursive: true });
  symlinkSync(join(ROOT, 'notebooks/node_modules'), inScratch('node_modules'));
  writeFileSync(inScratch('examples.cjs'), ts.transpile(program, { target: ts.ScriptTarget.ES2022 }));

  const { code, stderr } = await run(process.execPath, ['examples.cjs'], { cwd: inScratch() });
  expect(code, stderr).toBe(0);
  expect(JSON.parse(readFileSync(inScratch('results.json'), 'utf8'))).toEqual({
    checked: examples.join('').split('→').length - 1,
    wrong: [],
  });
});
