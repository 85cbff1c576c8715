// Where the public data lies. The tests and the bench look here too.
import { existsSync } from 'node:fs';
import { join } from 'node:path';

export const DEBIAN_PHOTO = '/usr/share/backgrounds/seeding_by_Clements_Engelhardt.jpg';

export const dataFolder = () => process.env.POLYAD_DATA ?? join(import.meta.dirname, '../../shared/data');

export const dataAdvice = () =>
  `there is no folder ${dataFolder()}; docs/data.md says how to get the data and set POLYAD_DATA`;

/** Having no data at all is a reason to skip. A folder that lacks a file is a fault. */
export class NoDataFolder extends Error {}

export function dataPath(name) {
  if (!existsSync(dataFolder())) throw new NoDataFolder(dataAdvice());
  const path = join(dataFolder(), name);
  if (!existsSync(path)) throw new Error(`${path} is missing; docs/data.md says where to get it`);
  return path;
}
