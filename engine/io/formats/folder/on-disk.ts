// The files of a folder that stays on disk, on a reading thread. Each is checked against the first as it is read.
import { PolyadError } from '../../../support/errors';
import { Pacer } from '../../../support/pacer';
import { DenseTensor, inCOrder } from '../../../tensor/dense';
import { stridesOf } from '../../../tensor/indices';
import { describeModes } from '../../../tensor/modes';
import type { Tensor } from '../../../tensor/tensor';
import { commonType, requireOneGrid } from '../../arrays/stack';
import { openPlace } from '../../bytes/places';
import { type Input, readWhole } from '../../bytes/source';
import { requireUnchanged } from '../../bytes/stamped';
import { chunkByChunk } from '../../chunked/boxes';
import type { BoxReader, Files, Stored } from '../../chunked/recipe';
import { matricesOf } from '../../matrix/edges';
import { theOption } from '../../options';
import { newTask, type ReadTask } from '../../task';
import { textBlock } from '../csv';
import { fileFormatOf, readAs, TEXT_FORMAT } from '../files';
import { type Layout, layoutOf, modesOfPicture, pixelsOf, withImage } from '../image/picture';
import { outlineTiff, readTiff } from '../tiff';

async function readPicture(input: Input, layout: Layout): Promise<Tensor> {
  return withImage(input.name, await readWhole(input), async (image) => {
    const own = await layoutOf(image);
    if (own.width !== layout.width || own.height !== layout.height || own.deep !== layout.deep)
      throw new PolyadError('it has changed since it was opened; load it again');
    return new DenseTensor(await pixelsOf(image, layout), modesOfPicture(layout), layout.deep ? 'uint16' : 'uint8');
  });
}

async function readMember(input: Input, { content, grid }: Files, task: ReadTask): Promise<Tensor> {
  if (content.as === 'pictures') return readPicture(input, content.layout);
  if (content.as === 'arrays')
    return readAs(await fileFormatOf(input, task.options, TEXT_FORMAT), input, input.name, task);
  if (content.as === 'tiffs') {
    // Their labels have been compared, or set aside, when the folder was opened.
    const { data, shape, dtype } = await readTiff(input, await outlineTiff(input, task), task);
    return new DenseTensor(data, `${shape}` === `${grid.shape}` ? grid : describeModes(shape, {}), dtype);
  }
  const block = await textBlock(input, task);
  if (!block) throw new PolyadError(`it holds no block of numbers; choose the files with ${theOption('files')}`);
  return matricesOf([block], task, (_, work) => work())[0];
}

export async function filesReader(stored: Stored<Files>): Promise<BoxReader> {
  const { origin, dtype } = stored;
  const { place, names, mode, grid, content } = origin;
  const store = await openPlace(place);
  const options = { ...('options' in content && content.options), files: undefined, onDisk: false, memory: undefined };
  return chunkByChunk(stored, async (_, id, log) => {
    const [name, task] = [names[id], newTask(new Pacer(), options, { root: place.root })];
    const member = await store
      .open(name, (input) => {
        log.bytesRead += input.size;
        log.versions[name] = input.version ?? 'present';
        return readMember(input, origin, task);
      })
      .catch((error) => {
        throw error instanceof PolyadError ? new PolyadError(`in ${name}: ${error.message}`) : error;
      })
      .finally(() => place.zip && requireUnchanged(place.zip));
    requireOneGrid([names[0], name], [grid, member], `choose the files with ${theOption('files')}`);
    if (commonType(dtype, member.dtype) !== dtype)
      throw new PolyadError(
        `${name} holds ${member.dtype}, which does not fit the ${dtype} of ${names[0]}; save all in one type`,
      );
    log.warnings.push(...task.warnings);
    const { data, order } = member instanceof DenseTensor ? (member as DenseTensor) : inCOrder(member);
    return { data, offset: 0, strides: stridesOf(member.shape, order).toSpliced(mode, 0, 0) };
  });
}
