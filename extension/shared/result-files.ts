// What a worker leaves in the folder that the extension's storage has for its run.
import { join } from 'node:path';

interface ResultFiles {
  finished: string;
  bestSoFar: string;
  /** How far the best model had come, in a few words. */
  standing: string;
  ofRank(rank: number): string;
}

export function resultFiles(folder: string): ResultFiles {
  return {
    finished: join(folder, 'model.npz'),
    bestSoFar: join(folder, 'best.npz'),
    standing: join(folder, 'best.txt'),
    ofRank: (rank) => join(folder, `rank-${rank}.npz`),
  };
}
