// A model that is larger than its data.
import { product, sum } from '../linalg/matrix';
import { FAMILIES } from '../model/families';
import type { Rank } from '../model/families/family';
import type { ModelKind } from '../model/structure';
import { counted, formatCount } from '../support/text';
import type { Source } from '../tensor/source';
import type { Settings } from './task';

/** As `parameterCount` counts them, but for fixed modes, which are not fitted. */
export function fittedParameters(
  kind: ModelKind,
  rank: Rank,
  shape: readonly number[],
  { freeModes }: Settings,
): number {
  const fitted = FAMILIES[kind]
    .layout(rank, shape)
    .filter(({ axes, mode }) => axes && (mode === undefined || freeModes.includes(mode)));
  return sum(fitted.map((array) => product(array.shape)));
}

export function oversizeWarnings(kind: ModelKind, rank: Rank, { shape, gaps }: Source, settings: Settings): string[] {
  const parameters = fittedParameters(kind, rank, shape, settings);
  const observed = gaps?.observed ?? product(shape);
  if (parameters <= observed) return [];
  const entries = gaps
    ? counted(observed, 'observed entry', 'observed entries')
    : counted(observed, 'entry', 'entries');
  const remedy = settings.targetError ? 'a larger target error' : 'a lower rank';
  const canShrink = [rank].flat().some((size) => size > 1);
  return [
    `the model has ${formatCount(parameters)} parameters for ${entries}, so it compresses nothing, and a small error is no sign of structure${canShrink ? `; try ${remedy}` : ''}`,
  ];
}
