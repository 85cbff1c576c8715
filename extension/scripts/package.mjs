// Builds the .vsix from the built library. --out names the file. --images gives the address that serves this folder,
// which the Marketplace needs for the page's screenshots; without it they are embedded, which the editor accepts.
import { cpSync, mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { createVSIX } from '@vscode/vsce';
import { bundle } from './bundle.mjs';
import { fullManifest } from './manifest.mjs';
import { layRuntime } from './runtime.mjs';

/** Leaves out what running the notebooks in the clone has left beside them. */
const isExample = (path) => !/[\\/](node_modules|polyad-sweeps|\.ipynb_checkpoints|[^\\/]*\.pdf)$/.test(path);

const MOST_BYTES = 40e6;
const extension = join(dirname(fileURLToPath(import.meta.url)), '..');
const root = dirname(extension);
const { values: args } = parseArgs({ options: { out: { type: 'string' }, images: { type: 'string' } } });

function marketplacePage() {
  const page = readFileSync(join(extension, 'README.md'), 'utf8');
  const embed = (_, path) => `(data:image/png;base64,${readFileSync(join(extension, path), 'base64')})`;
  return args.images ? page : page.replace(/\((media\/[\w/-]+\.png)\)/g, embed);
}

const manifest = fullManifest(root);
const packagePath = resolve(args.out ?? join(root, `polyad-${manifest.version}.vsix`));
const stage = mkdtempSync(join(tmpdir(), 'polyad-vsix-'));
try {
  writeFileSync(join(stage, 'package.json'), JSON.stringify(manifest, null, 2));
  writeFileSync(join(stage, 'README.md'), marketplacePage());
  writeFileSync(join(stage, '.vscodeignore'), '**/.ipynb_checkpoints/**\n');
  cpSync(join(root, 'LICENSE'), join(stage, 'LICENSE'));
  cpSync(join(extension, 'media'), join(stage, 'media'), { recursive: true });
  cpSync(join(root, 'notebooks'), join(stage, 'examples'), { recursive: true, filter: isExample });
  await bundle(extension, stage);
  layRuntime(root, join(stage, 'out'));
  await createVSIX({
    cwd: stage,
    packagePath,
    useYarn: false,
    allowMissingRepository: true,
    baseImagesUrl: args.images,
    rewriteRelativeLinks: Boolean(args.images),
  });
} finally {
  rmSync(stage, { recursive: true, force: true });
}

const { size } = statSync(packagePath);
if (size > MOST_BYTES) {
  console.error(`${packagePath} has ${size} bytes, over the limit of ${MOST_BYTES}`);
  process.exitCode = 1;
}
