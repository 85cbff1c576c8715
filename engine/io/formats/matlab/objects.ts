// Objects that stand for one tensor: the Tensor Toolbox's, and Eigenvector's dataset. Saved as structs, they count too.
import { range } from '../../../linalg/matrix';
import { PolyadError } from '../../../support/errors';
import { isWholeNumber } from '../../../support/options';
import { formatCount, formatShape } from '../../../support/text';
import type { Label } from '../../../tensor/modes';
import type { Tensor } from '../../../tensor/tensor';
import { sparseFrom } from '../../arrays/compressed';
import { isMonotonic, relabelled } from '../../arrays/labels';
import type { Variable } from '../../arrays/variables';
import { theOption } from '../../options';
import type { ReadTask } from '../../task';
import { fieldOf, type MatValue, numbersIn, type Struct, textsIn } from './values';

type Content = Omit<Variable, 'name'>;

async function sptensor(struct: Struct, { pacer }: ReadTask): Promise<Content> {
  const shape = Array.from(await numbersIn(fieldOf(struct, 'size')));
  const read = async () => {
    const values = await numbersIn(fieldOf(struct, 'vals'));
    const subs = Float64Array.from(await numbersIn(fieldOf(struct, 'subs')));
    if (subs.length !== values.length * shape.length || fieldOf(struct, 'vals')!.shape[0] > values.length)
      throw new PolyadError('its sptensor does not have one real value for each row of subs');
    const indices = shape.map((_, mode) => subs.subarray(mode * values.length, (mode + 1) * values.length));
    return sparseFrom({ shape, indices, values, indexBase: 1 }, pacer);
  };
  return { shape, read };
}

/** A dataset keeps, for each mode, sets of a list and its name. */
function setsOf(struct: Struct, field: string, mode: number): { list: MatValue; name?: MatValue }[] {
  const cell = fieldOf(struct, field);
  if (cell?.kind !== 'cell' || mode >= cell.shape[0]) return [];
  const [modes, columns] = cell.shape;
  const starts = range(0, Math.floor(cell.items.length / (modes * columns))).map((set) => mode + set * modes * columns);
  return starts.map((at) => ({ list: cell.items[at], name: columns > 1 ? cell.items[at + modes] : undefined }));
}

async function describeMode(struct: Struct, mode: number, size: number) {
  const lists: { field: string; name: string; list: Label[] }[] = [];
  for (const field of ['axisscale', 'label', 'class']) {
    for (const set of setsOf(struct, field, mode)) {
      const list = field === 'label' ? await textsIn(set.list) : Array.from(await numbersIn(set.list));
      const isWhole = list.length === size && list.every((label) => field === 'label' || Number.isFinite(label));
      if (isWhole) lists.push({ field, list, name: (await textsIn(set.name)).join(' ') });
    }
  }
  const main =
    lists.find(({ field, list }) => field === 'axisscale' && isMonotonic(list)) ??
    lists.find(({ field }) => field === 'label') ??
    lists.find(({ field }) => field === 'axisscale');
  const [title] = await textsIn(setsOf(struct, 'title', mode)[0]?.list);
  const others = lists.filter((one) => one !== main).map(({ field, name, list }) => [name || field, list]);
  return { name: title || main?.name, labels: main?.list ?? null, annotations: Object.fromEntries(others) };
}

/** For each mode, the indices from 0 that are in use. */
async function includedIn(struct: Struct, shape: readonly number[]): Promise<number[][]> {
  const included = [];
  for (const [mode, size] of shape.entries()) {
    const [set] = [...setsOf(struct, 'include', mode), ...setsOf(struct, 'includ', mode)];
    const indices = set ? Array.from(await numbersIn(set.list), (index) => index - 1) : range(0, size);
    if (!indices.every((index) => isWholeNumber(index, 0, size - 1)))
      throw new PolyadError(`its dataset includes an index outside mode ${mode}`);
    included.push([...new Set(indices)].sort((a, b) => a - b));
  }
  return included;
}

function exclusionsText({ shape, modeNames, labels }: Tensor, included: number[][]): string {
  const parts = shape.flatMap((size, mode) => {
    const kept = new Set(included[mode]);
    const left = range(0, size).filter((index) => !kept.has(index));
    const names = left.slice(0, 5).map((index) => labels[mode]?.[index] ?? `number ${index + 1}`);
    const listed = names.join(', ') + (left.length > 5 ? ', …' : '');
    return left.length > 0
      ? `${formatCount(left.length)} of ${formatCount(size)} in ${modeNames[mode]} (${listed})`
      : [];
  });
  return parts.join(', ');
}

function dataset(
  struct: Struct,
  data: { shape: number[]; read(mayStay?: boolean): Promise<Tensor> },
  task: ReadTask,
): Content {
  const { shape } = data;
  const read = async (mayStay?: boolean) => {
    const modes = [];
    for (const [mode, size] of shape.entries()) modes.push(await describeMode(struct, mode, size));
    const names = modes.map(({ name }) => name);
    const tensor = relabelled(await data.read(mayStay && !task.options.applyExclusions), {
      modeNames: names.map((name, mode) =>
        name && names.indexOf(name) === names.lastIndexOf(name) ? name : `mode ${mode}`,
      ),
      labels: modes.map(({ labels }) => labels),
      annotations: modes.map(({ annotations }) => annotations),
    });
    const included = await includedIn(struct, shape);
    const excluded = exclusionsText(tensor, included);
    if (!excluded) return tensor;
    if (!task.options.applyExclusions) {
      const remedy = `${theOption('applyExclusions')} leaves them out, which gives ${formatShape(included.map(({ length }) => length))}`;
      task.warnings.push(`the dataset marks as excluded ${excluded}, and they were read too; ${remedy}`);
      return tensor;
    }
    if (included.some(({ length }) => length === 0)) throw new PolyadError('its dataset excludes every entry');
    task.applied.push(`left out what the dataset marks as excluded: ${excluded}`);
    return tensor.select(included);
  };
  const hasExclusions = async () => (await includedIn(struct, shape)).some(({ length }, mode) => length < shape[mode]);
  return { shape, read, hasExclusions };
}

/** Undefined for an ordinary struct. */
export async function objectContent(struct: Struct, task: ReadTask): Promise<Content | undefined> {
  const { className = '', fields } = struct;
  const has = (...names: string[]) => names.every((name) => fields.has(name));
  if (/^(ktensor|ttensor|symktensor|sumtensor)$/.test(className))
    return {
      shape: [],
      entries: 1,
      problem: `it holds a ${className}, which is a model and not data; save full() of it`,
    };
  if (has('subs', 'vals', 'size')) return sptensor(struct, task);
  const data = fieldOf(struct, 'data');
  if (data?.kind !== 'numbers' && data?.kind !== 'sparse') return undefined;
  if (className === 'dataset' || has('axisscale', 'include') || has('axisscale', 'includ'))
    return dataset(struct, data, task);
  return className === 'tensor' ? { shape: data.shape, read: data.read } : undefined;
}
