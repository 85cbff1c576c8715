// MATLAB's values, whichever version of its file holds them.
import { product } from '../../../linalg/matrix';
import type { Tensor } from '../../../tensor/tensor';
import { holds } from '../../arrays/variables';
import type { Numbers } from '../../chunked/decoding';

export interface Struct {
  kind: 'struct';
  shape: number[];
  /** Of an object of the old kind, which is a struct with a class. */
  className?: string;
  /** Each field's value in every element, in column-major order. */
  fields: Map<string, MatValue[]>;
}

export type MatValue =
  | Struct
  | { kind: 'numbers'; shape: number[]; read(mayStay?: boolean): Promise<Numbers> }
  | { kind: 'sparse'; shape: number[]; read(): Promise<Tensor> }
  | { kind: 'text'; shape: number[]; read(): Promise<string[]> }
  | { kind: 'cell'; shape: number[]; items: MatValue[] }
  | { kind: 'other'; shape: number[]; problem: string; entries: number };

export const emptyValue = (shape = [0, 0]): MatValue => ({
  kind: 'other',
  shape,
  problem: 'it holds an empty array',
  entries: 0,
});

export function complexValue(shape: number[]): MatValue {
  const problem = `${holds('complex numbers')}; save abs(), real() or imag() of it`;
  return { kind: 'other', shape, problem, entries: product(shape) };
}

/** Only MATLAB itself can open an object of a class that `classdef` defines. */
export function opaqueValue(className: string): MatValue {
  if (/^(string|datetime|duration|categorical|function_handle)$/.test(className))
    return { kind: 'other', shape: [], problem: holds(`a MATLAB ${className}`), entries: 0 };
  const remedy = /table$/.test(className) ? 'write it with writetable' : 'save double() or struct() of it';
  return {
    kind: 'other',
    shape: [],
    problem: `it holds a MATLAB ${className}, which only MATLAB can open; ${remedy}`,
    entries: 1,
  };
}

/** The rows of a character matrix, from its column-major codes. */
export function textRows(codes: ArrayLike<number>, [rows]: number[]): string[] {
  const lines: string[] = Array(Math.min(rows, codes.length)).fill('');
  for (let at = 0; at < codes.length && rows > 0; at++)
    lines[at % rows] += String.fromCodePoint(Math.min(codes[at] >>> 0, 0x10ffff));
  return lines.map((line) => line.replace(/[\0 ]+$/, ''));
}

export const fieldOf = ({ fields }: Struct, name: string): MatValue | undefined => fields.get(name)?.[0];

/** Its numbers in column-major order; none, if it holds anything else. */
export async function numbersIn(value: MatValue | undefined): Promise<ArrayLike<number> & Iterable<number>> {
  return value?.kind === 'numbers' ? (await value.read()).data : [];
}

/** The rows of a character matrix or of a cell of texts; none, if it holds anything else. */
export async function textsIn(value: MatValue | undefined): Promise<string[]> {
  if (value?.kind === 'text') return value.read();
  const texts = [];
  for (const item of value?.kind === 'cell' ? value.items : []) texts.push((await textsIn(item)).join(' '));
  return texts;
}
