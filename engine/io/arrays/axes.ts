// Vectors that lie beside an array, as its labels.
import { OptionError } from '../../support/errors';
import { counted, listChoices, quote } from '../../support/text';
import type { Label } from '../../tensor/modes';
import type { Tensor } from '../../tensor/tensor';
import { isMonotonic, labelsIn, relabelled, vectorLength } from './labels';
import type { Variable } from './variables';

const lengthOf = ({ texts, problem, shape }: Variable) => texts?.length ?? (problem ? undefined : vectorLength(shape));
const ownName = ({ name, parent }: Variable) => (parent ? name.slice(parent.length + 1) : name);

async function listIn(variable: Variable): Promise<Label[] | undefined> {
  return variable.texts ? variable.texts.read() : labelsIn(await variable.read!());
}

export interface Neighbours {
  /** For each mode, the one vector that looks like its axis, or `''`. */
  axes: string[];
  /** For each mode, the other vectors that fit it alone, such as each sample's class. */
  annotations: (Record<string, Label[]> | null)[];
  /** Those that look like axes, but leave a choice. */
  doubtful: string[];
}

/** An axis is a list of distinct texts, or of numbers in order. */
export async function neighboursOf(array: Variable, variables: Variable[]): Promise<Neighbours> {
  const { shape } = array;
  const found: Neighbours = { axes: shape.map(() => ''), annotations: shape.map(() => null), doubtful: [] };
  if (vectorLength(shape) !== undefined) return found;
  const beside = variables.filter((other) => other.parent === array.parent || (!other.parent && array.assembled));
  for (const size of new Set(shape.filter((length) => length > 1))) {
    const mode = shape.indexOf(size) === shape.lastIndexOf(size) ? shape.indexOf(size) : undefined;
    const lists: { vector: Variable; list: Label[] }[] = [];
    for (const vector of beside.filter((other) => lengthOf(other) === size)) {
      const list = await listIn(vector);
      if (list) lists.push({ vector, list });
    }
    const texts = lists.filter(({ vector, list }) => vector.texts && new Set(list).size === size);
    const axes = texts.length > 0 ? texts : lists.filter(({ vector, list }) => !vector.texts && isMonotonic(list));
    if (mode !== undefined && axes.length === 1) found.axes[mode] = axes[0].vector.name;
    else found.doubtful.push(...axes.map(({ vector }) => vector.name));
    if (mode === undefined) continue;
    const others = lists.filter(({ vector }) => vector.name !== found.axes[mode]);
    found.annotations[mode] = Object.fromEntries(others.map(({ vector, list }) => [ownName(vector), list]));
  }
  return found;
}

/** Gives each mode the labels of the variable that `axes` names for it, and that variable's name if it has none. */
export async function withAxes(tensor: Tensor, axes: readonly string[], variables: Variable[]): Promise<Tensor> {
  const { shape } = tensor;
  if (axes.length !== shape.length)
    throw new OptionError('axes', `must name a variable, or none, for each of ${counted(shape.length, 'mode')}`);
  const [modeNames, labels] = [[...tensor.modeNames], [...tensor.labels]];
  for (const [mode, name] of axes.entries()) {
    if (name === '') continue;
    const fitting = variables.filter((variable) => lengthOf(variable) === shape[mode]);
    const vector = fitting.find((one) => one.name === name) ?? fitting.find((one) => ownName(one) === name);
    const list = vector && (await listIn(vector));
    if (!list) {
      const others = listChoices(fitting.filter((one) => one !== vector).map((one) => one.name));
      const problem = `names ${quote(name)} for mode ${mode}, which needs a vector of ${shape[mode]} labels without gaps`;
      throw new OptionError('axes', `${problem}${others && `, such as ${others}`}`);
    }
    labels[mode] = list;
    if (modeNames[mode] === `mode ${mode}` && !modeNames.includes(ownName(vector))) modeNames[mode] = ownName(vector);
  }
  return relabelled(tensor, { modeNames, labels });
}
