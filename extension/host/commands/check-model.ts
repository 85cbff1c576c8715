import { askModel, type Target } from '../ask/subjects';
import type { Polyad } from '../polyad';

export async function run(polyad: Polyad, target: Target): Promise<void> {
  const { subject } = await askModel(polyad, 'Check Model', target);
  await polyad.inspectors.open(subject, false, 'Check');
}
