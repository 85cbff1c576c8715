// Changing the kind of model in the list of options, without losing what only the earlier kind takes.
import type { ModelKind } from '../../../engine/api/tables';
import { defaultRank, type FitRequest } from '../../shared/fit-request';
import { withValidOptions } from './option-fields';

export interface Draft extends FitRequest {
  /** For each kind that was left, its rank and the options that the next kind did not take. */
  setAside?: Partial<Record<ModelKind, FitRequest['options']>>;
}

export function withModel(draft: Draft, kind: ModelKind, shape: readonly number[]): Draft {
  if (kind === draft.kind) return draft;
  const earlier = draft.setAside?.[kind] ?? { rank: defaultRank(kind, shape) };
  const { options: carried } = withValidOptions({ kind, options: { ...draft.options, rank: earlier.rank } });
  const left = Object.entries(draft.options).filter(([name]) => name === 'rank' || !(name in carried));
  const next = withValidOptions({ kind, options: { ...earlier, ...carried } });
  // An option that several kinds take waits with each of them, until one has it again.
  const waiting = Object.entries(draft.setAside ?? {}).map(([other, own]) => {
    const isWaiting = ([name, value]: [string, unknown]) =>
      name === 'rank' || Reflect.get(next.options, name) !== value;
    return [other, own && Object.fromEntries([...left, ...Object.entries(own)].filter(isWaiting))];
  });
  return {
    ...next,
    setAside: { ...Object.fromEntries(waiting), [kind]: undefined, [draft.kind]: Object.fromEntries(left) },
  };
}

/** The options that were chosen, and that the present kind does not take. */
export function unusedOptions({ options, setAside = {} }: Draft): string[] {
  const names = Object.values(setAside).flatMap((earlier) => Object.keys(earlier ?? {}));
  return [...new Set(names)].filter((name) => !(name in options));
}
