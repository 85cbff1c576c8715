// MATLAB's Level 5 format, uncompressed and without a date, so that equal content gives equal bytes.
import { arraysOf } from '../../model/arrays';
import type { ModelRecord } from '../../model/parameters';
import { PolyadError } from '../../support/errors';
import { formatBytes } from '../../support/text';
import type { DenseTensor } from '../../tensor/dense';
import { advanceIndex, stridesOf } from '../../tensor/indices';
import type { Annotations, Label, Modes } from '../../tensor/modes';
import type { DenseArray } from '../../tensor/source';
import type { Tensor } from '../../tensor/tensor';
import { MAT_CLASS, MAT_HEADER_BYTES, MAT_TYPE } from '../formats/matlab/elements';

type Pieces = Uint8Array[];
/** A variable that has yet to be named. */
type Value = (name: string) => Pieces;

const LARGEST_VARIABLE = 2 ** 31 - 2 ** 10;

const bytesOf = ({ buffer, byteOffset, byteLength }: ArrayBufferView) => new Uint8Array(buffer, byteOffset, byteLength);
const words = (values: readonly number[]) => bytesOf(Uint32Array.from(values));

function checkSize(bytes: number): void {
  if (bytes > LARGEST_VARIABLE)
    throw new PolyadError(`it takes ${formatBytes(bytes)}, and a variable in a .mat file holds at most 2 GB`);
}

function element(type: number, pieces: Pieces): Pieces {
  const size = pieces.reduce((total, { length }) => total + length, 0);
  checkSize(size);
  return [words([type, size]), ...pieces, new Uint8Array(-size & 7)];
}

function matrix(kind: number, shape: readonly number[], content: Pieces): Value {
  return (name) =>
    element(MAT_TYPE.matrix, [
      ...element(MAT_TYPE.uint32, [words([kind, 0])]),
      ...element(MAT_TYPE.int32, [words(shape.length > 1 ? shape : [shape[0], 1])]),
      ...element(MAT_TYPE.int8, [Buffer.from(name)]),
      ...content,
    ]);
}

function numbers(values: Float64Array, shape: readonly number[] = [values.length]): Value {
  return matrix(MAT_CLASS.double, shape, element(MAT_TYPE.double, [bytesOf(values)]));
}

function text(value: Label): Value {
  const { length } = [...String(value)];
  return matrix(MAT_CLASS.char, [Math.min(1, length), length], element(MAT_TYPE.utf8, [Buffer.from(String(value))]));
}

function cell(values: Value[], shape = [values.length]): Value {
  return matrix(
    MAT_CLASS.cell,
    shape,
    values.map((value) => Buffer.concat(value(''))),
  );
}

/** The first index runs fastest. */
function array(tensor: DenseArray): Value {
  const values = new Float64Array(tensor.data.length);
  if (tensor.order === 'F') values.set(tensor.data);
  else {
    const { shape, data } = tensor;
    const strides = stridesOf(shape, 'F');
    const index = shape.map(() => 0);
    for (let at = 0; at < data.length; at++, advanceIndex(index, shape)) {
      let offset = 0;
      for (let mode = 0; mode < index.length; mode++) offset += index[mode] * strides[mode];
      values[offset] = data[at];
    }
  }
  return numbers(values, tensor.shape);
}

function list(items: readonly Label[] | null): Value {
  const hasText = items?.some((item) => typeof item === 'string');
  return hasText ? cell(items!.map(text)) : numbers(Float64Array.from(items ?? [], Number));
}

/** A row for each, with its name and its values. A struct could not take every name. */
function annotationTable(annotations: Annotations | null): Value {
  const [names, lists] = [Object.keys(annotations ?? {}), Object.values(annotations ?? {})];
  return cell([...names.map(text), ...lists.map(list)], [names.length, 2]);
}

function file(variables: Record<string, Value>, { modeNames, labels }: Modes): Pieces {
  const header = Buffer.alloc(MAT_HEADER_BYTES, ' ');
  header.write('MATLAB 5.0 MAT-file, written by Polyad');
  header.write('\x00\x01IM', MAT_HEADER_BYTES - 4, 'latin1');
  const all = { ...variables, modeNames: cell(modeNames.map(text)), labels: cell(labels.map(list)) };
  return [header, ...Object.entries(all).flatMap(([name, value]) => value(name))];
}

export function modelAsMat(record: ModelRecord): Pieces {
  const arrays = arraysOf(record);
  const variables = [...new Set(arrays.map(({ field }) => field))].map((name) => {
    const members = arrays.filter(({ field }) => field === name);
    const values = members.map((member) => array({ ...member, order: 'C' }));
    return [name, members[0].mode === undefined ? values[0] : cell(values)];
  });
  const { componentNames, modes } = record;
  if (componentNames) variables.push(['componentNames', cell(componentNames.map(text))]);
  if (modes.annotations) variables.push(['annotations', cell(modes.annotations.map(annotationTable))]);
  return file(Object.fromEntries(variables), modes);
}

export function tensorAsMat(tensor: Tensor): Pieces {
  checkSize(8 * tensor.size);
  const dense = tensor.kind === 'dense' ? (tensor as DenseTensor) : tensor.select(tensor.shape.map(() => null));
  return file({ X: array(dense) }, tensor);
}
