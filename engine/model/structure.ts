import type { SliceShape } from '../linalg/slices';
import { OptionError } from '../support/errors';
import { counted, quote } from '../support/text';

export const MODEL_KINDS = ['cp', 'tr', 'tt'] as const;
export type ModelKind = (typeof MODEL_KINDS)[number];

export const MODEL_TITLES: Record<ModelKind, string> = { cp: 'CP', tr: 'tensor ring', tt: 'tensor train' };

/** A train's bond cannot usefully exceed a neighbouring bond times the mode between them. */
function capTrainBonds(bonds: number[], shape: readonly number[]): number[] {
  const capped = [...bonds, 1];
  for (let n = 0; n < bonds.length; n++) capped[n] = Math.min(capped[n], (capped[n - 1] ?? 1) * shape[n]);
  for (let n = bonds.length - 1; n >= 0; n--) capped[n] = Math.min(capped[n], capped[n + 1] * shape[n + 1]);
  return capped;
}

/** The shape of each mode's slices. */
export function sliceShapesFor(
  kind: ModelKind,
  rank: number | readonly number[],
  shape: readonly number[],
): SliceShape[] {
  const count = { cp: 1, tr: shape.length, tt: shape.length - 1 }[kind];
  if (typeof rank !== 'number' && (kind === 'cp' || rank.length !== count)) {
    const list =
      kind === 'cp' ? 'for CP' : `or ${counted(count, 'number')} for a ${MODEL_TITLES[kind]} of ${shape.length} modes`;
    throw new OptionError('rank', `must be one number ${list}; got ${quote(rank)}`);
  }
  const asked = typeof rank === 'number' ? new Array<number>(count).fill(rank) : [...rank];
  if (kind === 'cp') return shape.map(() => ({ left: asked[0], right: asked[0], diagonal: true }));
  const bonds = kind === 'tt' ? capTrainBonds(asked, shape) : asked;
  return bonds.map((right, mode) => ({ left: bonds.at(mode - 1)!, right, diagonal: false }));
}

/** The rank as reports give it: a number for CP, and the bond after each mode otherwise. */
export function rankOf(kind: ModelKind, slices: readonly SliceShape[]): number | number[] {
  if (kind === 'cp') return slices[0].left;
  return slices.slice(0, kind === 'tt' ? -1 : undefined).map((slice) => slice.right);
}
