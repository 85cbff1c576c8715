import { relative, resolve, sep } from 'node:path';
import js from '@eslint/js';
import globals from 'globals';
import typescript from 'typescript-eslint';

// A folder may import from itself and from the rows below its own.
const LAYERS = [
  ['extension'],
  ['cli', 'index'],
  ['kernel'],
  ['views'],
  ['engine/index'],
  ['engine/api'],
  ['engine/queue'],
  ['engine/analysis', 'engine/io'],
  ['engine/solve'],
  ['engine/sampling'],
  ['engine/sketch', 'engine/model'],
  ['engine/tensor'],
  ['engine/backend'],
  ['engine/linalg'],
  ['engine/support'],
];

// Code outside the engine learns of these only through engine/index.ts and engine/api/.
const INNER = ['engine/analysis', 'engine/solve', 'engine/sampling', 'engine/sketch', 'engine/model'];

function layerOf(path) {
  const local = relative(import.meta.dirname, path)
    .replaceAll(sep, '/')
    .replace(/\.ts$/, '');
  const name = `${local === 'engine' ? 'engine/index' : local}/`;
  for (const [depth, row] of LAYERS.entries()) {
    const folder = row.find((candidate) => name.startsWith(`${candidate}/`));
    if (folder) return { folder, depth };
  }
}

const importsRunOneWay = {
  create(context) {
    const from = layerOf(context.filename);
    const check = (source) => {
      if (!from || typeof source?.value !== 'string' || !source.value.startsWith('.')) return;
      const to = layerOf(resolve(context.filename, '..', source.value));
      const crossesBoundary =
        !from.folder.startsWith('engine/') && INNER.includes(to?.folder) && !source.value.endsWith('model/structure');
      if (crossesBoundary || (to && to.folder !== from.folder && to.depth <= from.depth)) {
        context.report({ node: source, message: `${from.folder} may not import from ${to.folder}` });
      }
    };
    return {
      'ImportDeclaration, ImportExpression, ExportAllDeclaration, ExportNamedDeclaration': (node) => check(node.source),
      'CallExpression[callee.name="require"]': (node) => check(node.arguments[0]),
    };
  },
};

export default typescript.config(
  { ignores: ['**/dist/', '.cache/'] },
  js.configs.recommended,
  typescript.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    plugins: { polyad: { rules: { 'imports-run-one-way': importsRunOneWay } } },
    rules: {
      'polyad/imports-run-one-way': 'error',
      eqeqeq: 'error',
      // Heavy dependencies are required where they are first used, which keeps start-up short.
      '@typescript-eslint/no-require-imports': 'off',
    },
  },
  { files: ['**/*.ts'], ignores: ['test/**'], rules: { '@typescript-eslint/explicit-module-boundary-types': 'error' } },
);
