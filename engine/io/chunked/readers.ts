// From a recipe to the reader of its boxes. This runs on a reading thread.
import { product } from '../../linalg/matrix';
import { allocate } from '../../tensor/dtype';
import { indexAtOffset } from '../../tensor/indices';
import { notAMaskError } from '../../tensor/mask';
import { runByRun } from './boxes';
import type { BoxReader, Origin, Recipe, Stored } from './recipe';
import { applyStep } from './steps';
import { type ArrayReader, viewReader } from './view';

type Opener<From extends Origin> = (stored: Stored<From>) => BoxReader | Promise<BoxReader>;

/** Each format's code is loaded only where it is needed, since every thread has to load its own. */
const OPENERS: { [Kind in Origin['kind']]: () => Opener<Extract<Origin, { kind: Kind }>> } = {
  runs: () => runByRun,
  'hdf5 chunks': () => require('../formats/hdf5/chunks').listedChunkReader,
  hdf5: () => require('../formats/hdf5/slabs').slabReader,
  zarr: () => require('../formats/zarr/on-disk').zarrReader,
  files: () => require('../formats/folder/on-disk').filesReader,
  view: () => async (stored) => viewReader(stored, await openRecipe(stored.origin.of)),
};

async function maskReader(mask: Recipe, isAtZeros = false): Promise<ArrayReader> {
  const read = await openRecipe(mask);
  return async (box, values, strides, log) => {
    const marks = allocate(mask.dtype, product(box.counts), 'reading from disk');
    const own = { ...log, bytesRead: 0, versions: {} };
    await read(box, marks, strides, own);
    log.bytesRead += own.bytesRead;
    for (let at = 0; at < marks.length; at++) {
      if (marks[at] === Number(!isAtZeros)) values[at] = NaN;
      else if (!isAtZeros && marks[at] !== 0)
        throw notAMaskError(
          marks[at],
          indexAtOffset(at, box.counts, strides).map((i, mode) => i + box.starts[mode]),
        );
    }
  };
}

export async function openRecipe({ stored, order, steps }: Recipe): Promise<ArrayReader> {
  const read = await (OPENERS[stored.origin.kind]() as Opener<Origin>)(stored);
  const asStored = (list: number[]) => (order === 'F' ? list.toReversed() : list);
  const stages: ArrayReader[] = [
    ({ starts, counts }, data, strides, log) =>
      read(
        { starts: asStored(starts), counts: asStored(counts) },
        { data, offset: 0, strides: asStored(strides) },
        log,
      ),
  ];
  for (const step of steps) {
    if (step.kind === 'mask') stages.push(await maskReader(step.mask, step.isAtZeros));
    else
      stages.push(async ({ starts, counts }, values, strides) =>
        applyStep(step, values, (at, mode) => starts[mode] + (Math.floor(at / strides[mode]) % counts[mode])),
      );
  }
  return async (...request) => {
    for (const stage of stages) await stage(...request);
  };
}
