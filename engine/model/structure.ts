import type { SliceShape } from '../linalg/slices';

export const MODEL_KINDS = ['cp', 'tr', 'tt', 'tucker'] as const;
export type ModelKind = (typeof MODEL_KINDS)[number];

/** The kinds whose model is a chain. */
export const CHAIN_KINDS = ['cp', 'tr', 'tt'] as const;
export type ChainKind = (typeof CHAIN_KINDS)[number];

/** A train's bond cannot usefully exceed a neighbouring bond times the mode between them. */
function capTrainBonds(bonds: number[], shape: readonly number[]): number[] {
  const capped = [...bonds, 1];
  for (let n = 0; n < bonds.length; n++) capped[n] = Math.min(capped[n], (capped[n - 1] ?? 1) * shape[n]);
  for (let n = bonds.length - 1; n >= 0; n--) capped[n] = Math.min(capped[n], capped[n + 1] * shape[n + 1]);
  return capped;
}

/** The shape of each mode's slices, for a rank that its family has checked. */
export function sliceShapesFor(
  kind: ChainKind,
  rank: number | readonly number[],
  shape: readonly number[],
): SliceShape[] {
  const count = { cp: 1, tr: shape.length, tt: shape.length - 1 }[kind];

  const asked = typeof rank === 'number' ? new Array<number>(count).fill(rank) : [...rank];
  if (kind === 'cp') return shape.map(() => ({ left: asked[0], right: asked[0], diagonal: true }));
  const bonds = kind === 'tt' ? capTrainBonds(asked, shape) : asked;
  return bonds.map((right, mode) => ({ left: bonds.at(mode - 1)!, right, diagonal: false }));
}

/** The rank as reports give it: a number for CP, and the bond after each mode otherwise. */
export function rankOf(kind: ChainKind, slices: readonly SliceShape[]): number | number[] {
  if (kind === 'cp') return slices[0].left;
  return slices.slice(0, kind === 'tt' ? -1 : undefined).map((slice) => slice.right);
}
