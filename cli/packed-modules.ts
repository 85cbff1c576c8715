// Finding, reading and compiling the engine's hundreds of modules takes longer than a small fit. So installing or
// building Polyad packs them into one file (scripts/pack-command.mjs), and the command loads them from that.
import { readFileSync, statSync } from 'node:fs';
import Module, { createRequire } from 'node:module';
import { dirname, join, posix } from 'node:path';
import { Script } from 'node:vm';

type Require = (request: string) => unknown;
type Pack = Record<string, (exports: unknown, require: Require, module: Module, file: string, folder: string) => void>;

const DIST = dirname(__dirname);
/** @public For the script that writes it. Bytecode serves only the kind of Node that made it. */
export const PACK = join(DIST, `modules-${process.versions.v8}-${process.platform}-${process.arch}.pack`);

const changedAt = (path: string) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

/** @public In a clone, the compiler may have run since. */
export const hasCurrentPack = (): boolean => changedAt(PACK) > changedAt(join(DIST, '.tsbuildinfo'));

function readPack(): Pack {
  if (!hasCurrentPack()) return {};
  const bytes = readFileSync(PACK);
  const end = bytes.indexOf(0);
  const options = { filename: PACK, cachedData: bytes.subarray(end + 1) };
  return new Script(bytes.toString('utf8', 0, end), options).runInThisContext();
}

/** The `require` of this file in dist/. Modules go into Node's own cache, so each is loaded once whoever asks for it. */
export function packedRequire(from: string, pack = readPack()): Require {
  let own: NodeJS.Require | undefined;
  const usual = () => (own ??= createRequire(join(DIST, from)));
  function load(request: string): unknown {
    const path = request.startsWith('.') && posix.join(from, '..', request);
    const name = path && [path, `${path}.js`, posix.join(path, 'index.js')].find((known) => Object.hasOwn(pack, known));
    if (!name) return usual()(request);
    const filename = join(DIST, name);
    if (require.cache[filename]) return require.cache[filename].exports;
    const module = (require.cache[filename] = Object.assign(new Module(filename), { filename }));
    pack[name].call(module.exports, module.exports, packedRequire(name, pack), module, filename, module.path);
    module.loaded = true;
    return module.exports;
  }
  return Object.assign(load, { resolve: (request: string) => usual().resolve(request) });
}
