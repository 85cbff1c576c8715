import { expect, test } from 'vitest';
import { scratchFiles } from '../support/files';
import { fuzz, LIBRARY_PARSERS, OWN_PARSERS } from '../support/fuzz';

const { write } = scratchFiles();

test.each(OWN_PARSERS)('a damaged $name loads or gives a clear error, in little memory', async (sample) => {
  await fuzz(sample, write, { seed: 2, numRuns: 600 });
  expect(process.resourceUsage().maxRSS).toBeLessThan(1e6);
});

test.each(LIBRARY_PARSERS)('a damaged $name does not get past its library', (sample) =>
  fuzz(sample, write, { seed: 2, numRuns: 15 }),
);
