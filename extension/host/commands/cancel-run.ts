import { choose } from '../ask/prompts';
import type { Polyad } from '../polyad';
import type { RunRow } from '../sidebar/runs-view';
import { withoutIcons } from '../../shared/text';

export async function run({ runs }: Polyad, row?: RunRow): Promise<void> {
  const candidates = row ? [row.run] : runs.all;
  if (candidates.length <= 1) return candidates[0]?.cancel();
  const choices = candidates.map((value) => ({ label: withoutIcons(value.title), value }));
  (await choose({ title: 'Cancel Run', placeholder: 'Which run?' }, choices)).cancel();
}
