// Derives notebooks/data/dandelion.npy from seeding_by_Clements_Engelhardt.jpg of Debian's lomiri-wallpapers-16.04.
// Usage, after a build: node scripts/samples/dandelion.mjs PATH/TO/seeding_by_Clements_Engelhardt.jpg
import { writeFileSync } from 'node:fs';
import sharp from 'sharp';
import { encodeNpyHeader } from '../../dist/engine/io/formats/numpy/header.js';

const SIDE = 256;

const pixels = await sharp(process.argv[2])
  .extract({ left: 400, top: 0, width: 2988, height: 2988 })
  .resize(SIDE, SIDE)
  .raw()
  .toBuffer();
const target = new URL('../../notebooks/data/dandelion.npy', import.meta.url);
writeFileSync(target, Buffer.concat([encodeNpyHeader('|u1', [SIDE, SIDE, 3]), pixels]));
