// For vitest's mode "built", in which the tests load dist/ in place of the sources. That spares each file seconds of
// transforming and loading, and the engine's JavaScript runs at its true speed.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

const ROOT = resolve(dirname(fileURLToPath(import.meta.url)), '../..');
const withSlashes = (path) => path.replaceAll('\\', '/');

const toDist = {
  name: 'built-library',
  enforce: 'pre',
  resolveId(id, importer) {
    if (!importer || !id.startsWith('.')) return undefined;
    const built = join(ROOT, 'dist', relative(ROOT, resolve(dirname(importer), id)));
    return [`${built}.js`, join(built, 'index.js')].map(withSlashes).find(existsSync);
  },
};

/** A module that Node has loaded by itself cannot be mocked, so these files stay on the sources. */
const mockingFiles = () =>
  readdirSync(join(ROOT, 'test'), { recursive: true })
    .map((name) => withSlashes(join('test', name)))
    .filter((path) => path.endsWith('.test.ts') && readFileSync(join(ROOT, path), 'utf8').includes('vi.mock('));

/** Splits a project in two: NAME, which loads dist/, and NAME-mocking, which does not. */
export function onBuiltLibrary(test, holds) {
  const mocking = mockingFiles().filter(holds);
  const external = [/\/dist\/.*\.js$/];
  return [
    { plugins: [toDist], test: { ...test, exclude: [...test.exclude, ...mocking], server: { deps: { external } } } },
    { test: { ...test, name: `${test.name}-mocking`, include: mocking } },
  ];
}
