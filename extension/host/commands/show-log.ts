import type { Polyad } from '../polyad';

export function run({ log }: Polyad): void {
  log.show();
}
