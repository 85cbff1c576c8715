// MATLAB's version 7.3, which keeps its values in HDF5.
import { product } from '../../../linalg/matrix';
import { expandStarts, sparseFrom } from '../../arrays/compressed';
import { numbersOf, textOf } from '../../conventions/attributes';
import { beyondLimit, LIMITS } from '../../limits';
import { dtypeOf, type Hdf5File, problemOf, TYPE_CLASS } from '../hdf5/file';
import type { Hdf5Node } from '../hdf5/library';
import { complexValue, emptyValue, type MatValue, opaqueValue, textRows } from './values';

const ownName = ({ path }: Hdf5Node) => path.slice(path.lastIndexOf('/') + 1);
const classOf = ({ attributes }: Hdf5Node) => textOf(attributes.MATLAB_class);

export const isMatlabNode = (node: Hdf5Node): boolean => classOf(node) !== '';

class Walker {
  private visited = 0;

  constructor(private readonly file: Hdf5File) {}

  async value(node: Hdf5Node, depth: number): Promise<MatValue> {
    if (depth > LIMITS.nesting) throw beyondLimit('its structs exceed', 'nesting', 'levels');
    const { file } = this;
    const [className, shape] = [classOf(node), node.shape.toReversed()];
    if (node.kind === 'group')
      return className === 'function_handle' ? opaqueValue(className) : this.group(node, depth);
    if (node.attributes.MATLAB_empty || shape.includes(0)) return emptyValue();
    if (node.typeClass === TYPE_CLASS.reference) {
      if ((this.visited += product(shape)) > LIMITS.parts)
        return {
          kind: 'other',
          shape,
          problem: beyondLimit('it exceeds', 'parts', 'cells').message,
          entries: product(shape),
        };
      const items = [];
      for (const item of await file.ask('referenced', node.path)) items.push(await this.value(item, depth + 1));
      return { kind: 'cell', shape, items };
    }
    if (node.typeClass === TYPE_CLASS.compound) return complexValue(shape);
    if (!/^(|char|double|single|logical|u?int\d+)$/.test(className)) return opaqueValue(className);
    const problem = problemOf(node);
    if (problem) return { kind: 'other', shape, problem, entries: 0 };
    if (className === 'char')
      return { kind: 'text', shape, read: async () => textRows((await file.read(node)).data, shape) };
    return { kind: 'numbers', shape, read: (mayStay) => file.numbers(node, 'F', mayStay) };
  }

  private async group(node: Hdf5Node, depth: number): Promise<MatValue> {
    const children = await this.file.ask('children', { path: node.path, most: LIMITS.variables + 1 });
    if (children.length > LIMITS.variables || (this.visited += children.length) > 2 * LIMITS.parts)
      throw beyondLimit('it exceeds', 'variables', 'variables');
    if (node.attributes.MATLAB_sparse)
      return this.sparse(node, new Map(children.map((child) => [ownName(child), child])));
    const fields = new Map<string, MatValue[]>();
    let shape = [1, 1];
    for (const child of children) {
      const value = await this.value(child, depth + 1);
      // A field of a struct array is a list of references without a class.
      const isOfArray = value.kind === 'cell' && !isMatlabNode(child);
      if (isOfArray) shape = value.shape;
      fields.set(ownName(child), isOfArray ? value.items : [value]);
    }
    for (const [field, items] of fields) if (items.length !== product(shape)) fields.delete(field);
    return { kind: 'struct', shape, className: classOf(node), fields };
  }

  private sparse({ attributes }: Hdf5Node, parts: Map<string, Hdf5Node>): MatValue {
    const shape = [numbersOf(attributes.MATLAB_sparse)[0], product(parts.get('jc')?.shape ?? []) - 1];
    if (shape.includes(0)) return emptyValue(shape);
    if (![...parts.values()].every(dtypeOf)) return complexValue(shape);
    // A matrix of zeros has neither rows nor values.
    const numbers = async (name: string) =>
      parts.get(name)?.shape[0] ? (await this.file.read(parts.get(name)!)).data : new Float64Array();
    const read = async () => {
      const [rows, values] = [await numbers('ir'), await numbers('data')];
      const columns = expandStarts(await numbers('jc'), shape[1], rows.length);
      const listed = {
        indices: [rows.subarray(0, columns.length), columns],
        values: values.subarray(0, columns.length),
      };
      return sparseFrom({ shape, ...listed }, this.file.task.pacer);
    };
    return { kind: 'sparse', shape, read };
  }
}

export async function matlabValues(file: Hdf5File, top: Hdf5Node[]): Promise<Map<string, MatValue>> {
  const [walker, values] = [new Walker(file), new Map<string, MatValue>()];
  // MATLAB keeps the content of cells and objects under names that start with #.
  for (const node of top) if (!ownName(node).startsWith('#')) values.set(ownName(node), await walker.value(node, 0));
  return values;
}
