import type { CPModel } from '../../../engine';
import { congruencesOf } from '../../../engine/api/diagnose';
import type { Match } from '../../shared/inspection';
import type { Subject } from '../../shared/subjects';
import { openAligned } from '../open';

/** Pairs the components of two CP models of one shape, the most alike first, and lists them in the first's order. */
export async function matches({ models }: { models: Subject[] }): Promise<Match[]> {
  const [a, b] = (await openAligned(models)) as CPModel[];

  const candidates = Array.from(congruencesOf(a, b), (congruence, at) => ({
    component: Math.floor(at / b.rank),
    partner: at % b.rank,
    congruence,
  })).sort((first, second) => second.congruence - first.congruence);
  const byComponent = new Map<number, Match>();
  const partners = new Set<number>();
  for (const match of candidates) {
    if (byComponent.has(match.component) || partners.has(match.partner)) continue;
    byComponent.set(match.component, match);
    partners.add(match.partner);
  }
  return [...byComponent.values()].sort((first, second) => first.component - second.component);
}
