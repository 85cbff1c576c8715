import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { build } from 'esbuild';

export const CELL_PLUGIN = 'polyad-cell-plugin';

/** Leaves the library out of a bundle, so that cells, the kernel and the jobs all share one copy of its classes. */
function sharingLibrary(extension) {
  const setup = (builder) =>
    builder.onResolve({ filter: /^\.\./ }, ({ path, resolveDir }) => {
      const local = relative(dirname(extension), resolve(resolveDir, path)).replaceAll(sep, '/');
      return local.startsWith('extension/') ? undefined : { path: `./polyad/dist/${local}`, external: true };
    });
  return { name: 'sharing-library', setup };
}

export async function bundle(extension, stage) {
  const common = { absWorkingDir: extension, bundle: true, outdir: join(stage, 'out'), logLevel: 'warning' };
  const forNode = { ...common, platform: 'node', target: 'node20', packages: 'external' };
  const plugin = join(stage, 'node_modules', CELL_PLUGIN);
  mkdirSync(plugin, { recursive: true });
  writeFileSync(join(plugin, 'package.json'), JSON.stringify({ name: CELL_PLUGIN, version: '1.0.0' }));
  await Promise.all([
    build({
      ...forNode,
      entryPoints: { extension: 'host/activate.ts', worker: 'worker/main.ts', kernel: 'worker/kernel.ts' },
      plugins: [sharingLibrary(extension)],
    }),
    build({ ...forNode, entryPoints: ['cell-plugin/index.ts'], outdir: plugin }),
    build({
      ...common,
      entryPoints: { 'page/main': 'webview/main.ts', 'page/sweep': 'webview/sweep.ts' },
      target: 'es2022',
      minify: true,
    }),
  ]);
}
