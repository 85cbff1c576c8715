// Lays out the library, and beside it a node_modules folder as npm would make it, without what never runs.
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readFileSync, renameSync, rmSync, statSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';

/** Every other dependency of the library ships, so a new one cannot be forgotten. */
const LEFT_OUT = new Set([
  '@tensorflow/tfjs-node', // hundreds of megabytes, and slower than the addon
  'bullmq', // the editor runs no queue
  'ioredis',
  'zeromq', // cells run over IPC
  'node-addon-api', // these two only compile the addon
  'node-api-headers',
  'canvas',
]);

const NEVER_RUNS = /\.map$|(?<!\.d)\.[cm]?ts$|\.md$|^(tests?|docs?|examples?|\.github)\//i;
const ALWAYS_KEPT = /^(package\.json|licen[cs]e.*|notice.*)$/i;

/** Packages that carry several builds of themselves, and the one that Node loads. */
const ONLY = [
  [/^@tensorflow\//, /^dist\/[^/]*(\.node\.js|\.wasm)$/],
  [/^@tslab\/typescript-for-tslab$/, /^lib\/(typescript\.js|lib\..*d\.ts)$/],
  [/^@e965\/xlsx$/, /^(xlsx\.js|dist\/cpexcel\.js)$/],
  [/^@expo-google-fonts\/arimo$/, /^(400Regular|700Bold)\/.*\.ttf$/],
  [/^@resvg\/resvg-wasm$/, /^index(\.js|_bg\.wasm)$/],
  [/^pdfkit$/, /^js\/(pdfkit\.js|data\/.*)$/],
  [/^fontkit$/, /^dist\/main\.cjs$/],
  [/^svg-to-pdfkit$/, /^source\.js$/],
  [/^brotli$/, /^(decompress\.js|dec\/.*\.js)$/],
  [/^@swc\/helpers$/, /^cjs\//],
  [/^h5wasm$/, /^dist\/node\//],
  [/^geotiff$/, /^dist-node\/.*\.js(on)?$/],
  [/^vega$/, /^build\/vega-node\.js$/],
  [/^vega-lite$/, /^build\/vega-lite\.js$/],
];

export const readManifest = (folder) => JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));

function findPackage(name, from, root) {
  const folder = join(from, 'node_modules', name);
  if (existsSync(join(folder, 'package.json'))) return folder;
  return from === root ? undefined : findPackage(name, dirname(from), root);
}

/** The folders of all the packages that the one in `root` needs at run time. */
export function dependencyFolders(root) {
  const folders = new Set([root]);
  for (const from of folders) {
    const { dependencies = {}, optionalDependencies = {} } = readManifest(from);
    for (const name of Object.keys({ ...dependencies, ...optionalDependencies })) {
      if (LEFT_OUT.has(name)) continue;
      const folder = findPackage(name, from, root);
      if (folder) folders.add(folder);
      else if (!(name in optionalDependencies)) throw new Error(`${name}, which ${from} needs, is not installed`);
    }
  }
  return [...folders].slice(1);
}

function copyDependencies(root, target) {
  for (const folder of dependencyFolders(root)) {
    const { name } = readManifest(folder);
    const only = ONLY.find(([packages]) => packages.test(name))?.[1];
    const filter = (path) => {
      const local = relative(folder, path).replaceAll(sep, '/');
      if (statSync(path).isDirectory()) return local !== 'node_modules';
      return ALWAYS_KEPT.test(local) || (only ? only.test(local) : !NEVER_RUNS.test(local));
    };
    cpSync(folder, join(target, relative(root, folder)), { recursive: true, dereference: true, filter });
  }
}

/** npm installs only this platform's build of sharp. Its WebAssembly build reads images on all the others. */
function installPortableSharp(root) {
  const name = '@img/sharp-wasm32';
  const version = readManifest(join(root, 'node_modules/sharp')).optionalDependencies[name];
  const folder = join(root, '.cache', `sharp-wasm32-${version}`);
  if (existsSync(folder)) return folder;
  // Renaming makes the folder appear whole, even to another packaging that runs at the same time.
  const partial = `${folder}.${process.pid}`;
  try {
    mkdirSync(partial, { recursive: true });
    const install = ['install', '--loglevel=error', '--ignore-scripts', '--force', '--prefix=.', `${name}@${version}`];
    execFileSync('npm', install, { cwd: partial, shell: process.platform === 'win32' });
    if (!existsSync(folder)) renameSync(partial, folder);
  } finally {
    rmSync(partial, { recursive: true, force: true });
  }
  return folder;
}

export function layRuntime(root, target) {
  // Inside a node_modules folder, the cells' compiler would refuse to name the library's types by their path.
  const library = join(target, 'polyad');
  for (const name of ['package.json', 'LICENSE', 'dist', 'prebuilds']) {
    const filter = (path) => !/\.(tsbuildinfo|pack|node\.json)$/.test(path);
    if (existsSync(join(root, name)))
      cpSync(join(root, name), join(library, name), { recursive: true, dereference: true, filter });
  }
  copyDependencies(installPortableSharp(root), target);
  copyDependencies(root, target);
}
