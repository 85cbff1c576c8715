// A folder with one file for each sample.
import { PolyadError } from '../../../support/errors';
import { counted, listChoices, quote } from '../../../support/text';
import { DenseTensor } from '../../../tensor/dense';
import type { Tensor } from '../../../tensor/tensor';
import { naturalOrder, pickNames } from '../../arrays/patterns';
import { stack, stackedModes } from '../../arrays/stack';
import type { Store } from '../../bytes/store';
import { staysOnDisk } from '../../chunked/budget';
import type { Files } from '../../chunked/recipe';
import { endingOf } from '../../files';
import { edgesOption, matricesOf } from '../../matrix/edges';
import { stackMatrices } from '../../matrix/stack';
import { theOption } from '../../options';
import { namesColumns } from '../../table/header';
import type { Reader, ReadTask } from '../../task';
import { textBlock } from '../csv';
import { checkOptionsApply, FILE_FORMATS, fileFormatOf, readAs, TEXT_FORMAT } from '../files';
import { IMAGE_EXTENSIONS } from '../image/picture';
import { readImages } from '../image/series';
import { Members } from './members';

const dotted = (extensions: readonly string[]) => extensions.map((extension) => `.${extension}`);
const IMAGE_ENDINGS = dotted(IMAGE_EXTENSIONS);
const ENDINGS = dotted(FILE_FORMATS.flatMap(({ extensions }) => extensions));

const isImage = (name: string) => endingOf(name, IMAGE_ENDINGS) !== undefined;
const examples = (names: string[]) => names.slice(0, 3).join(', ') + (names.length > 3 ? ', …' : '');

interface Kind {
  pattern: string;
  names: string[];
}

/** Images of all formats are one kind, and other files are of one kind if their names end alike. Images win a tie. */
function kindsAmong(names: string[]): Kind[] {
  const groups = new Map<string, string[]>([['', []]]);
  for (const name of names) {
    const key = isImage(name) ? '' : endingOf(name, ENDINGS);
    if (key !== undefined) (groups.get(key) ?? groups.set(key, []).get(key)!).push(name);
  }
  const patternOf = (name: string) => `*${name.slice(-endingOf(name, ENDINGS)!.length)}`;
  const kinds = [...groups.values()].map((group) => ({
    pattern: [...new Set(group.map(patternOf))].join(),
    names: group,
  }));
  return kinds.filter((kind) => kind.names.length > 0).sort((a, b) => b.names.length - a.names.length);
}

async function listFolder(store: Store) {
  // Hidden files are the system's own, such as macOS's "._" twins, and so are Excel's "~$" locks.
  const entries = (await store.list!(''))
    .filter(({ name }) => !/^(\.|~\$)/.test(name))
    .sort((a, b) => naturalOrder(a.name, b.name));
  const files = entries.filter(({ isFolder }) => !isFolder).map(({ name }) => name);
  return { all: entries.map(({ name }) => name), files, kinds: kindsAmong(files) };
}

async function chooseFiles(store: Store, { options, warnings }: ReadTask): Promise<string[]> {
  const { all, files, kinds } = await listFolder(store);
  if (options.files) {
    const { names, unknown } = pickNames(options.files, files);
    if (unknown === undefined) return names;
    throw new PolyadError(
      `it has no file ${quote(unknown)}, which ${theOption('files')} names; it has ${listChoices(all)}`,
    );
  }
  if (kinds.length === 0) {
    const others =
      files.length > 0
        ? `; to read files of another name as text, give ${theOption('files')} a pattern`
        : all.length > 0
          ? '; the folders in it are not searched'
          : '';
    throw new PolyadError(
      `the folder holds no PNG, JPEG, WebP, GIF, TIFF or AVIF image, and no other file that Polyad reads${others}`,
    );
  }
  const [{ names }, next] = kinds;
  const areImages = isImage(names[0]);
  if (!areImages && next?.names.length === names.length) {
    const choices = listChoices(kinds.map((kind) => `${kind.pattern} (${counted(kind.names.length, 'file')})`));
    throw new PolyadError(`it holds several kinds of file; choose one with ${theOption('files')}: ${choices}`);
  }
  const taken = new Set(names);
  const skipped = all.filter((name) => !taken.has(name));
  const what = areImages
    ? counted(skipped.length, 'file that is not an image', 'files that are not images')
    : counted(skipped.length, `file that is not ${kinds[0].pattern}`, `files that are not ${kinds[0].pattern}`);
  const choice =
    next && (next.names.length > 1 || names.length === 1)
      ? `; ${theOption('files')} chooses others, such as ${next.pattern}`
      : '';
  if (skipped.length > 0) warnings.push(`skipped ${what}: ${examples(skipped)}${choice}`);
  return names;
}

function samplesOnDisk(members: Members, first: Tensor, content: Files['content']): Tensor | undefined {
  const { names } = members;
  return members.leave(stackedModes('sample', first, names.length, names), 0, first, first.dtype, content);
}

/** The first few matrices decide where the labels of all are. */
const MATRICES_JUDGED = 8;

async function matricesOnDisk(members: Members): Promise<Tensor | undefined> {
  const { names, task } = members;
  const first = await members.open(0, textBlock);
  if (!first || !staysOnDisk(task.options, [names.length, first.rows, first.columns], 'float64')) return undefined;
  const blocks = [first];
  for (let at = 1; at < Math.min(names.length, MATRICES_JUDGED); at++)
    blocks.push((await members.open(at, textBlock)) ?? first);
  const options = { ...task.options, edges: edgesOption(blocks, task) };
  const [matrix] = matricesOf([first], { ...task, options }, (_, work) => work());
  return samplesOnDisk(members, matrix, { as: 'matrices', options });
}

async function readMembers(members: Members): Promise<Tensor> {
  const { names, task } = members;
  if (names.every(isImage)) {
    task.format = 'images';
    checkOptionsApply(['files', 'onDisk'], 'images', names[0], task.options);
    return readImages(members);
  }
  const formatOf = (at: number) => members.open(at, (input, { options }) => fileFormatOf(input, options, TEXT_FORMAT));
  if ((await formatOf(0)) === TEXT_FORMAT && !namesColumns(task.options)) {
    checkOptionsApply(
      ['files', 'delimiter', 'encoding', 'decimal', 'edges', 'onDisk'],
      'matrices as text',
      names[0],
      task.options,
    );
    return (await matricesOnDisk(members)) ?? stackMatrices(members, 'sample', (at) => members.open(at, textBlock));
  }
  const read = (at: number) =>
    members.open(at, async (input, own) =>
      readAs(await fileFormatOf(input, own.options, TEXT_FORMAT), input, input.name, own),
    );
  const first = await read(0);
  const left = first instanceof DenseTensor && samplesOnDisk(members, first, { as: 'arrays', options: task.options });
  const kept = async (at: number) => (at === 0 ? first : read(at));
  return left || stack({ modeName: 'sample', names, read: kept, choosing: members.choosing }, task.pacer);
}

export const FOLDER: Reader<Store> = {
  async read(store, task) {
    const members = new Members(store, await chooseFiles(store, task), task);
    const tensor = await readMembers(members);
    members.report();
    return tensor;
  },
  async describe(store) {
    const { kinds } = await listFolder(store);
    return {
      ...((kinds.length === 0 || isImage(kinds[0].names[0])) && { format: 'images' }),
      ...(kinds.length > 1 && { kinds: kinds.map(({ pattern, names }) => ({ pattern, count: names.length })) }),
    };
  },
};
