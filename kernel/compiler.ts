// tslab's TypeScript compiler, taught where the library's types are.
import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import type { Converter, ConvertResult } from 'tslab/dist/converter';
import type { Diagnostic, Program, SourceFile, System } from 'typescript';
import { interceptModules } from '../engine/support/modules';
import type { Guard } from './cell/check';
import { ts } from './cell/typescript';
import { firstFault } from './hints/review';
import { RunChecks } from './hints/run-checks';
import { CheckedCell } from './hints/checked-cell';
import { DIST } from './library';

const COMPILER = '@tslab/typescript-for-tslab';
const requireAsTslab = createRequire(require.resolve('tslab'));

interface TypedConverter extends Converter {
  convert(declarations: string, code: string): ConvertResult & { guards?: Guard[] };
}

/**
 * In a cell, any model has the arrays of every kind, and so has any tensor, since a file does not say beforehand which
 * kind it holds. Each use is checked when it runs. Programs have no such check, and so keep the stricter types.
 */
const WIDENINGS: Record<string, (declarations: string) => string> = {
  [`${DIST}/engine/api/models.d.ts`]: (text) =>
    text.replace(
      /(?<=type Model = )(.*);/,
      `($1) & Partial<Pick<CPModel, 'weights' | 'factors' | 'componentNames' | 'withComponentNames'> & Pick<RingModel, 'cores'> & Pick<TuckerModel, 'core'>>;`,
    ),
  [`${DIST}/engine/tensor/tensor.d.ts`]: (text) =>
    `${text}export interface Tensor { readonly data?: NumericArray; readonly order?: MemoryOrder; toArray?(): NestedArray; }`,
};

function widened(system: System): System {
  return Object.assign(Object.create(system), {
    readFile(path: string, encoding?: string) {
      const text = system.readFile(path, encoding);
      return text && (WIDENINGS[path]?.(text) ?? text);
    },
  });
}

/** What stops a cell, if anything does, and else what to check as it runs. Any other file is a module that it imports. */
function review(
  program: Program,
  [file, ...modules]: SourceFile[],
  variables: object,
): { faults: Diagnostic[]; guards?: Guard[] } {
  const cell = new CheckedCell(file, program.getTypeChecker(), variables);
  // tslab puts one line before the cell's code.
  const checks = new RunChecks(cell, file.getLineStarts()[1]);
  const ofTypes = () =>
    ts.sortAndDeduplicateDiagnostics([
      ...program.getSemanticDiagnostics(file),
      ...program.getDeclarationDiagnostics(file),
    ]);
  const fault = firstFault(cell, program.getSyntacticDiagnostics(file), ofTypes, checks);
  const ofModules = modules.flatMap((module) => ts.getPreEmitDiagnostics(program, module));
  if (!fault) return { faults: ofModules, guards: checks.finish() };
  const { start, end, message: messageText } = fault;
  return {
    faults: [
      { file, start, length: end - start, messageText, category: ts.DiagnosticCategory.Error, code: 0 },
      ...ofModules,
    ],
  };
}

/** tslab takes any path on another drive than the notebook's for a file of its own, and so finds nothing there. */
function acrossDrives(tslabs: System, real: System): System {
  return Object.assign(Object.create(tslabs), {
    fileExists: (path: string) => tslabs.fileExists(path) || real.fileExists(path),
    directoryExists: (path: string) => tslabs.directoryExists(path) || real.directoryExists(path),
    readFile: (path: string, encoding?: string) => tslabs.readFile(path, encoding) ?? real.readFile(path, encoding),
  });
}

/**
 * tslab's converter takes no compiler options, so they are added on its way to the compiler. `variables` gives the
 * notebook's values, which make some advice exact.
 */
export function createTypedConverter(variables: () => object = () => ({})): TypedConverter {
  const compiler = requireAsTslab(COMPILER);
  let latest: ReturnType<typeof review> | undefined;
  const nodeTypes = dirname(requireAsTslab.resolve('@types/node/package.json'));
  const typed = {
    ...compiler,
    getPreEmitDiagnosticsOfFiles: (program: Program, files: SourceFile[]) =>
      (latest = review(program, files, variables())).faults,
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
        widened(acrossDrives(system, compiler.sys)),
        ...rest,
      ),
  };
  const restore = interceptModules(COMPILER, () => typed);
  try {
    const converter = (require('tslab/dist/converter') as typeof import('tslab/dist/converter')).createConverter();
    return {
      ...converter,
      convert: (declarations, code) => ({ ...converter.convert(declarations, code), guards: latest?.guards }),
    };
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
