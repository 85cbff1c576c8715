import { test } from 'vitest';
import { scratchFiles } from '../support/files';
import { fuzz, OWN_PARSERS } from '../support/fuzz';

const { write } = scratchFiles();

// test/slow/fuzz.test.ts runs many more.
test.each(OWN_PARSERS)('a damaged $name loads or gives a clear error', (sample) =>
  fuzz(sample, write, { seed: 1, numRuns: 60 }),
);
