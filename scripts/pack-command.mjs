// Puts the command's modules into one file, with their bytecode for this Node. cli/packed-modules.ts reads it.
import { existsSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, sep } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { Script } from 'node:vm';

const DIST = join(import.meta.dirname, '../dist');
const READER = join(DIST, 'cli/packed-modules.js');

function packedSource() {
  const names = readdirSync(DIST, { recursive: true }).map((name) => name.replaceAll(sep, '/'));
  const modules = names
    .filter((name) => /^(cli|engine|views)\/.*\.js$/.test(name))
    .map((name) => [name, readFileSync(join(DIST, name), 'utf8')])
    // Only a module that Node itself has loaded can import others, or be the main one.
    .filter(([, text]) => !/\bimport\(|^#!/.test(text))
    .map(([name, text]) => `'${name}'(exports, require, module, __filename, __dirname) {${text}\n}`);
  return `({${modules.join(',\n')}})`;
}

function pack(path) {
  const source = packedSource();
  // Otherwise the bytecode would hold only what has run so far.
  setFlagsFromString('--no-lazy');
  const script = new Script(source, { filename: path });
  setFlagsFromString('--lazy');
  const temporary = `${path}.${process.pid}`;
  try {
    writeFileSync(temporary, Buffer.concat([Buffer.from(`${source}\0`), script.createCachedData()]));
    renameSync(temporary, path);
  } catch (error) {
    rmSync(temporary, { force: true });
    console.error(`The polyad command will start more slowly, since its modules were not packed: ${error.message}`);
  }
}

if (existsSync(READER)) {
  const { PACK, hasCurrentPack } = createRequire(import.meta.url)(READER);
  if (!hasCurrentPack()) pack(PACK);
}
