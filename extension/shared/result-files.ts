// What a worker leaves in the folder that the extension's storage has for its run.
import { join } from 'node:path';

export function resultFiles(folder: string) {
  return {
    finished: join(folder, 'model.npz'),
    bestSoFar: join(folder, 'best.npz'),
    /** How far the best model had come, in a few words. */
    standing: join(folder, 'best.txt'),
    ofRank: (rank: number) => join(folder, `rank-${rank}.npz`),
  };
}
