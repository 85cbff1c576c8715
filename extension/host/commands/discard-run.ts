import type { Polyad } from '../polyad';
import type { UnsavedRow } from '../sidebar/runs-view';

export function run({ unsaved }: Polyad, row: UnsavedRow): Promise<void> {
  return unsaved.settle(row.run);
}
