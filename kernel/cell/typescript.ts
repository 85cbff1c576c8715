import { createRequire } from 'node:module';

/** The compiler that tslab has loaded already, which is the only one that ships. */
export const ts: typeof import('typescript') = createRequire(require.resolve('tslab'))('@tslab/typescript-for-tslab');
