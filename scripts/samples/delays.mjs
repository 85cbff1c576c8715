// Derives notebooks/data/delays.csv from data/flights-3m.parquet of the npm package vega-datasets.
// Usage: node scripts/samples/delays.mjs PATH/TO/flights-3m.parquet
import { writeFileSync } from 'node:fs';
import { asyncBufferFromFile, parquetReadObjects } from 'hyparquet';
import { compressors } from 'hyparquet-compressors';

const LEAST_MINUTES = 210;

const file = await asyncBufferFromFile(process.argv[2]);
const flights = await parquetReadObjects({ file, compressors, columns: ['date', 'origin', 'destination', 'delay'] });

const lines = flights
  .filter(({ delay }) => delay >= LEAST_MINUTES)
  // The file holds local clock times without a zone, which the reader presents as UTC.
  .map(({ date, origin, destination, delay }) =>
    [date.toISOString().slice(0, 16).replace('T', ' '), origin, destination, delay].join(','),
  );
writeFileSync(
  new URL('../../notebooks/data/delays.csv', import.meta.url),
  `time,origin,destination,minutes\n${lines.join('\n')}\n`,
);
