// The extension's copy of the library, in a Node that says it is Electron.
import sharp from 'sharp';
import { beforeAll, expect, test } from 'vitest';
import { layRuntime } from '../../extension/scripts/runtime.mjs';
import { ROOT, scratchFolder } from '../support/environment';
import { counting } from '../support/files';
import { succeed } from '../support/processes';

const inScratch = scratchFolder();

beforeAll(async () => {
  layRuntime(ROOT, inScratch());
  await sharp(Uint8Array.from(counting(18)), { raw: { width: 2, height: 3, channels: 3 } }).toFile(inScratch('a.png'));
});

test.runIf(process.platform === 'linux').each([
  ['Electron', { electron: '34.5.1' }, inScratch('polyad'), false],
  ["a remote editor's Node", {}, inScratch('polyad'), true],
  ['Electron without the WebAssembly build', { electron: '34.5.1' }, ROOT, true],
])('images load in %s', async (_, versions, library, isNative) => {
  const script = `Object.assign(process.versions, ${JSON.stringify(versions)});
    require(${JSON.stringify(library)}).load('a.png').then(({ data }) => {
      const isNative = require('node:fs').readFileSync('/proc/self/maps', 'utf8').includes('libvips');
      console.log(JSON.stringify([[...data], isNative]));
    });`;
  const printed = await succeed(process.execPath, ['-e', script], { cwd: inScratch() });
  expect(JSON.parse(printed)).toEqual([counting(18), isNative]);
});
