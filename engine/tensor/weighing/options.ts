import type { OptionTable } from '../../support/option-table';
import { expecting } from '../../support/options';
import { Tensor } from '../tensor';

export interface WeightOptions {
  /**
   * Multiplies each entry's loss. It is a tensor with some or all of the data's modes, the path of one, or a list for
   * each of some modes, as in `{ latitude: [0.5, 1, 0.5] }`. A weight of 0 makes an entry missing. The path of a
   * weighted model gives that model's weights.
   */
  weights?: string | Tensor | ArrayLike<number> | Readonly<Record<string, Tensor | ArrayLike<number>>>;
  /** The array or the column to take from the file of weights. */
  weightsVariable?: string;
}

export function isNumberList(value: unknown): value is ArrayLike<number> {
  const isList = Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value);
  return isList && Number(value.length) > 0 && Array.from(value as unknown[]).every((item) => typeof item === 'number');
}

const isName = (value: unknown) => typeof value === 'string' && value.trim() !== '';

function areListsByMode(value: unknown): boolean {
  const lists = Object.prototype.toString.call(value) === '[object Object]' ? Object.values(value as object) : [];
  return lists.length > 0 && lists.every((own) => (own instanceof Tensor ? own.shape.length === 1 : isNumberList(own)));
}

export const WEIGHT_OPTIONS: OptionTable = {
  weights: {
    argument: 'file',
    help: "multiply each entry's loss by these, given for entries or for slices",
    check: expecting(
      'a tensor, its path, or a list of numbers for each of some modes, as in { time: [1, 2, 1] }',
      (value) => isName(value) || value instanceof Tensor || isNumberList(value) || areListsByMode(value),
    ),
  },
  weightsVariable: {
    argument: 'name',
    help: 'the array or column to take from the file of weights',
    check: expecting('a name', isName),
  },
};
