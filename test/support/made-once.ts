import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { inject } from 'vitest';

/** The first suite to ask makes the thing, in a folder of its own. The others wait for its result, or its failure. */
export async function madeOnce(name, make) {
  const folder = join(inject('sharedFolder'), name);
  const outcome = `${folder}.json`;
  if (mkdirSync(folder, { recursive: true })) {
    const result = await make(folder).then(
      (value) => ({ value }),
      ({ message }) => ({ message }),
    );
    writeFileSync(`${outcome}.part`, JSON.stringify(result));
    renameSync(`${outcome}.part`, outcome);
  }
  while (!existsSync(outcome)) await setTimeout(200);
  const { value, message } = JSON.parse(readFileSync(outcome, 'utf8'));
  if (message) throw new Error(message);
  return value;
}
