// Makes `polyad` resolve in cells, for the compiler and at run time, whatever the notebook's folder holds.
import Module from 'node:module';
import { dirname, join } from 'node:path';
import type { Converter } from 'tslab/dist/converter';
import type { FitOptions, Model, Tensor } from '../engine';
import { MODEL_KINDS } from '../engine/model/structure';
import { rememberData } from './fitted-data';

const DIST = join(__dirname, '..').replaceAll('\\', '/');

/** Lets `require(name)` give `exports` everywhere in this process, until the returned function is called. */
function provideModule(name: string, exports: unknown): () => void {
  const loader = Module as unknown as { _load(request: string, ...rest: unknown[]): unknown };
  const load = loader._load;
  loader._load = (request, ...rest) => (request === name ? exports : load.call(Module, request, ...rest));
  return () => (loader._load = load);
}

/** Gives cells this copy of the library, with fits that remember their data for the views. */
export function provideLibrary(): void {
  const library = { __esModule: true, ...require(join(DIST, 'index.js')) };
  for (const kind of MODEL_KINDS) {
    const fit: (data: Tensor, options: FitOptions) => Promise<Model> = library[kind];
    library[kind] = async (data: Tensor, options: FitOptions) => rememberData(await fit(data, options), data);
  }
  provideModule('polyad', library);
}

/** tslab's converter takes no compiler options, so they are added on its way to the compiler. */
export function createTypedConverter(): Converter {
  const compilerName = '@tslab/typescript-for-tslab';
  const requireAsTslab = Module.createRequire(require.resolve('tslab'));
  const compiler = requireAsTslab(compilerName);
  const nodeTypes = dirname(requireAsTslab.resolve('@types/node/package.json'));
  const restore = provideModule(compilerName, {
    ...compiler,
    createWatchCompilerHost: (files: string[], options: { typeRoots: string[] }, ...rest: unknown[]) =>
      compiler.createWatchCompilerHost(
        files,
        {
          ...options,
          // The second pattern lets the compiler name our inner types in the declarations that it carries between cells.
          paths: { polyad: [`${DIST}/index.d.ts`], 'polyad/dist/*': [`${DIST}/*`] },
          pathsBasePath: DIST,
          // A nearer @types/node may be too new for this compiler, and other @types only slow each cell.
          typeRoots: [dirname(nodeTypes)],
          types: ['node'],
        },
        ...rest,
      ),
  });
  try {
    return (require('tslab/dist/converter') as typeof import('tslab/dist/converter')).createConverter();
  } finally {
    restore();
  }
}

/** An import of every value and type that the library exports, as the compiler lists them. */
export function preludeFor(converter: Converter): string {
  const entries = converter.complete('', "import {  } from 'polyad';", 'import { '.length).original?.entries ?? [];
  const names = entries.filter((entry) => entry.kind !== 'keyword').map((entry) => entry.name);
  return `import { ${names.join(', ')} } from 'polyad';`;
}
