// tslab's TypeScript compiler, taught where the library's types are.
import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import type { Converter } from 'tslab/dist/converter';
import type { Node, System } from 'typescript';
import { interceptModules } from '../engine/support/modules';
import { DIST } from './library';

const COMPILER = '@tslab/typescript-for-tslab';
const requireAsTslab = createRequire(require.resolve('tslab'));

/** tslab takes any path on another drive than the notebook's for a file of its own, and so finds nothing there. */
function acrossDrives(tslabs: System, real: System): System {
  return Object.assign(Object.create(tslabs), {
    fileExists: (path: string) => tslabs.fileExists(path) || real.fileExists(path),
    directoryExists: (path: string) => tslabs.directoryExists(path) || real.directoryExists(path),
    readFile: (path: string, encoding?: string) => tslabs.readFile(path, encoding) ?? real.readFile(path, encoding),
  });
}

/** tslab's converter takes no compiler options, so they are added on its way to the compiler. */
export function createTypedConverter(): Converter {
  const compiler = requireAsTslab(COMPILER);
  const nodeTypes = dirname(requireAsTslab.resolve('@types/node/package.json'));
  const typed = {
    ...compiler,
    createWatchCompilerHost: (files: string[], options: { typeRoots: string[] }, system: System, ...rest: unknown[]) =>
      compiler.createWatchCompilerHost(
        files,
        {
          ...options,
          // The second pattern lets the compiler name our inner types in the declarations that it carries between cells.
          paths: { polyad: ['./index.d.ts'], 'polyad/dist/engine/*': ['./engine/*'] },
          pathsBasePath: DIST,
          // A nearer @types/node may be too new for this compiler, and other @types only slow each cell.
          typeRoots: [dirname(nodeTypes)],
          types: ['node'],
        },
        acrossDrives(system, compiler.sys),
        ...rest,
      ),
  };
  const restore = interceptModules(COMPILER, () => typed);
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

/** Writes `{ rank }` as `{ rank: rank }`, since tslab does not look in earlier cells for a shorthand's value. */
export function expandShorthands(code: string, variables: object): string {
  const compiler: typeof import('typescript') = requireAsTslab(COMPILER);
  let [expanded, copied] = ['', 0];
  const visit = (node: Node): void => {
    if (compiler.isShorthandPropertyAssignment(node) && Object.hasOwn(variables, node.name.text)) {
      expanded += `${code.slice(copied, node.name.end)}: ${node.name.text}`;
      copied = node.name.end;
    }
    compiler.forEachChild(node, visit);
  };
  visit(compiler.createSourceFile('cell.ts', code, compiler.ScriptTarget.Latest));
  return expanded + code.slice(copied);
}
