import { askAnyFile, subjectOf, type Target } from '../ask/subjects';
import type { Polyad } from '../polyad';

export async function run(polyad: Polyad, target: Target): Promise<void> {
  await polyad.inspectors.open(subjectOf(target) ?? (await askAnyFile(polyad, 'Open in Inspector')));
}
