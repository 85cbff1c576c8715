// The suggested rank, once its model has been checked against the data.
import { largestMagnitude } from '../../linalg/matrix';
import type { ModelRecord } from '../../model/parameters';
import { type Finding, problemsOf } from '../diagnostics/findings';
import type { Measures } from '../diagnostics/measures';
import type { Candidate } from './compare-ranks';
import { doubtsAbout } from './doubts';
import { type Suggestion, suggestRank } from './suggest-rank';

/** The check shows how uneven the noise is. That can change the suggestion, whose model is then checked in turn. */
export async function checkedSuggestion<Rank extends Candidate & { best: ModelRecord }>(
  candidates: Rank[],
  observed: number,
  check: (candidate: Rank) => Promise<Measures>,
): Promise<Suggestion & { best: ModelRecord; findings: Finding[] }> {
  const checked = new Map<number, Measures>();
  for (;;) {
    const { rank, reason } = suggestRank(candidates, observed);
    const chosen = candidates.find((candidate) => candidate.rank === rank)!;
    if (checked.has(rank)) {
      const findings = problemsOf(chosen.best, checked.get(rank)!);
      const doubts = doubtsAbout(chosen, candidates, findings);
      return { rank, reason: [reason, ...doubts].join(' '), best: chosen.best, findings };
    }
    const measures = await check(chosen);
    checked.set(rank, measures);
    chosen.worstShares = measures.slices.map(({ error }) => (error ? largestMagnitude(error) : 0));
  }
}
