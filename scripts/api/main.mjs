// Writes the reference and the report of the public API from dist/. With --check, fails where they differ instead.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { gapsIn } from './gaps.mjs';
import { referenceOf } from './reference.mjs';
import { reportOf } from './report.mjs';
import { readSurface } from './surface.mjs';

const MOST_LINES_SHOWN = 20;

function differences(path, text) {
  const kept = existsSync(path) ? readFileSync(path, 'utf8').replaceAll('\r\n', '\n') : '';
  if (kept === text) return [];
  const [before, after] = [kept, text].map((whole) => new Set(whole.split('\n')));
  const only = (sign, lines, others) =>
    [...lines]
      .filter((line) => !others.has(line))
      .slice(0, MOST_LINES_SHOWN)
      .map((line) => `  ${sign} ${line}`);
  return [
    `${path} differs from the code. If the change is meant, run "npm run api" and commit the file.`,
    ...only('-', before, after),
    ...only('+', after, before),
  ];
}

const { check } = parseArgs({ options: { check: { type: 'boolean' } } }).values;
const surface = readSurface('.');
const problems = gapsIn(surface);
const files = {
  'test/public-api.txt': reportOf(surface, '.'),
  ...(problems.length === 0 && { 'docs/reference.md': referenceOf(surface) }),
};
for (const [path, text] of Object.entries(files)) {
  if (check) problems.push(...differences(path, text));
  else writeFileSync(path, text);
}
for (const problem of problems) console.error(problem);
process.exitCode = problems.length > 0 ? 1 : 0;
