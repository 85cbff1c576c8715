// From MATLAB's values to the arrays that can be chosen: structs give their fields, and cells are stacked.
import { product, range, sum } from '../../../linalg/matrix';
import type { Pacer } from '../../../support/pacer';
import { formatShape } from '../../../support/text';
import { stridesOf } from '../../../tensor/indices';
import type { Label } from '../../../tensor/modes';
import type { Tensor } from '../../../tensor/tensor';
import type { Container } from '../../arrays/container';
import { relabelled, vectorLength } from '../../arrays/labels';
import { stack } from '../../arrays/stack';
import { holds, type Variable } from '../../arrays/variables';
import type { ReadTask } from '../../task';
import { objectContent } from './objects';
import { type MatValue, numbersIn, type Struct, textsIn } from './values';

type Cell = Extract<MatValue, { kind: 'cell' }>;

/** A cell of this many unlike things is a record, whose parts are offered one by one. */
const MOST_LISTED_CELLS = 16;

const entriesOf = ({ entries, shape }: Variable) => entries ?? product(shape);

/** MATLAB has no vectors or scalars, only matrices with sides of 1, which a stack has no use for. */
function stacked(name: string, { shape, items }: Cell, parts: Variable[], pacer: Pacer): Variable {
  const outer = product(shape) === 1 ? [] : shape.filter((size) => size !== 1);
  const isThin = outer.length > 0 && items[0].kind === 'numbers' && vectorLength(parts[0].shape) !== undefined;
  const whole = [...outer, ...parts[0].shape.filter((size) => !isThin || size !== 1)];
  const strides = stridesOf(outer, 'F');
  const readFrom = (mode: number, first: number): Promise<Tensor> => {
    if (mode === outer.length) return parts[first].read!();
    const names = range(0, outer[mode]).map((i) => parts[first + i * strides[mode]].name);
    const read = (i: number) => readFrom(mode + 1, first + i * strides[mode]);
    return stack({ modeName: 'mode 0', names, labels: null, read }, pacer);
  };
  const read = async () => (isThin ? relabelled(await readFrom(0, 0), {}, whole) : readFrom(0, 0));
  return { name, shape: whole, assembled: true, read };
}

function asStructArray({ shape, items }: Cell): Struct | undefined {
  const structs = items.filter((item): item is Struct => item.kind === 'struct' && product(item.shape) === 1);
  if (structs.length < items.length || structs.length < 2) return undefined;
  const shared = [...structs[0].fields.keys()].filter((field) => structs.every(({ fields }) => fields.has(field)));
  return {
    kind: 'struct',
    shape,
    fields: new Map(shared.map((field) => [field, structs.map(({ fields }) => fields.get(field)![0])])),
  };
}

class Lister {
  constructor(private readonly task: ReadTask) {}

  /** The first variable stands for the value as a whole, unless that is a plain struct. */
  async variables(name: string, value: MatValue): Promise<Variable[]> {
    await this.task.pacer.pause();
    const { shape } = value;
    if (value.kind === 'struct') return this.ofStruct(name, value);
    if (value.kind === 'cell') return this.ofCell(name, value, (at) => `${name}{${at + 1}}`);
    if (value.kind === 'other') return [{ name, shape, problem: value.problem, entries: value.entries }];
    if (value.kind !== 'text') return [{ name, shape, read: value.read }];
    return [{ name, shape, problem: holds('text'), entries: 0, texts: { length: shape[0], read: value.read } }];
  }

  private async ofStruct(name: string, struct: Struct): Promise<Variable[]> {
    const { shape } = struct;
    const content = product(shape) === 1 ? await objectContent(struct, this.task) : undefined;
    const variables: Variable[] = content ? [{ name, ...content }] : [];
    for (const [field, items] of product(shape) > 0 ? struct.fields : []) {
      const inner =
        items.length === 1
          ? await this.variables(`${name}.${field}`, items[0])
          : await this.ofCell(
              `${name}.${field}`,
              { kind: 'cell', shape, items },
              (at) => `${name}(${at + 1}).${field}`,
            );
      for (const variable of inner) variables.push({ parent: name, ...variable, ...(content && { auxiliary: true }) });
    }
    return variables;
  }

  private async ofCell(name: string, cell: Cell, nameOf: (at: number) => string): Promise<Variable[]> {
    const { shape, items } = cell;
    if (items.every((item) => item.kind === 'text' || item.shape.includes(0))) {
      const texts = { length: items.length, read: () => textsIn(cell) };
      return [
        {
          name,
          shape,
          entries: 0,
          ...(items.length > 0 ? { problem: holds('text'), texts } : { problem: 'it holds an empty array' }),
        },
      ];
    }
    const inside: Variable[][] = [];
    for (const [at, item] of items.entries()) inside.push(await this.variables(nameOf(at), item));
    const parts = inside.map(([first], at) => (first?.name === nameOf(at) ? first : undefined));
    if (parts.every((part) => !part)) {
      const structs = asStructArray(cell);
      if (structs) return this.ofStruct(name, structs);
      if (items.length === 1) return inside[0];
    }
    const odd = parts.findIndex(
      (part) => !part || part.problem || formatShape(part.shape) !== formatShape(parts[0]!.shape),
    );
    if (odd < 0) return [stacked(name, cell, parts as Variable[], this.task.pacer)];
    const part = parts[odd];
    const problem = !part
      ? `${nameOf(odd)} is a struct, not an array`
      : part.problem
        ? `in ${nameOf(odd)}, ${part.problem}`
        : `${nameOf(odd)} is ${formatShape(part.shape)}, but ${nameOf(0)} is ${formatShape(parts[0]!.shape)}; cut them to one size, or pad them with NaN`;
    const listed = items.length <= MOST_LISTED_CELLS ? inside.flat() : [];
    const entries = sum(inside.flat().map(entriesOf));
    return [
      { name, shape, problem, entries },
      ...listed.map((variable): Variable => ({ ...variable, parent: name, auxiliary: true })),
    ];
  }
}

/** Polyad's own files keep a tensor's names and labels in two cells beside it. */
function withOwnLabels(values: Map<string, MatValue>): Variable[] | undefined {
  const [data, names, lists] = ['X', 'modeNames', 'labels'].map((name) => values.get(name));
  if (values.size !== 3 || data?.kind !== 'numbers' || names?.kind !== 'cell' || lists?.kind !== 'cell')
    return undefined;
  const read = async () => {
    const [modeNames, labels] = [await textsIn(names), [] as (Label[] | null)[]];
    for (const list of lists.items)
      labels.push(list.kind === 'cell' ? await textsIn(list) : Array.from(await numbersIn(list)));
    // MATLAB has no tensor of one mode, and drops last modes of size 1.
    const fitted = <Item>(list: Item[], absent: (mode: number) => Item) =>
      data.shape.map((_, mode) => list[mode] ?? absent(mode));
    return relabelled(await data.read(), {
      modeNames: fitted(modeNames, (mode) => `mode ${mode}`),
      labels: fitted(labels, () => null).map((list, mode) => (list?.length === data.shape[mode] ? list : null)),
    });
  };
  return [{ name: 'X', shape: data.shape, read }];
}

export async function matlabContainer(values: Map<string, MatValue>, task: ReadTask): Promise<Container> {
  const own = withOwnLabels(values);
  if (own) return { variables: own };
  const lister = new Lister(task);
  const lists = [];
  for (const [name, value] of values) lists.push(await lister.variables(name, value));
  return { variables: lists.flat(), neighbours: 'taken' };
}
