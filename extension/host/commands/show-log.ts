import type { Polyad } from '../polyad';
import { configuredOptions } from '../settings';

export async function run({ log, workers }: Polyad): Promise<void> {
  log.show();
  const request = { type: 'call', handler: 'installation', argument: configuredOptions() } as const;
  log.info(String(await workers.using((worker) => worker.request(request))));
}
