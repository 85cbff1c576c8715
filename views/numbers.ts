import type { Tensor } from '../engine';
import { messageOf } from '../engine/support/errors';
import { numberTable } from '../engine/tensor/numbers';
import type { Section } from './view';

/** The numbers of a vector or a matrix, and a line that says which are left out. */
export function numberSections(tensor: Tensor): Section[] {
  try {
    const table = tensor.shape.length <= 2 ? numberTable(tensor) : undefined;
    return table ? [{ table: table.cells }, ...(table.note ? [{ code: table.note }] : [])] : [];
  } catch (error) {
    return [{ caption: `Its numbers cannot be shown: ${messageOf(error)}` }];
  }
}
