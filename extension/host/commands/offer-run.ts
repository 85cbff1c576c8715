import type { Polyad } from '../polyad';
import type { UnsavedRow } from '../sidebar/runs-view';

export function run({ unsaved }: Polyad, row: UnsavedRow): void {
  unsaved.offer(row.run);
}
