// Derives notebooks/data/flights.npy from data/flights-3m.parquet of the npm package vega-datasets.
// Usage, after a build: node scripts/samples/flights.mjs PATH/TO/flights-3m.parquet
import { writeFileSync } from 'node:fs';
import { asyncBufferFromFile, parquetReadObjects } from 'hyparquet';
import { compressors } from 'hyparquet-compressors';
import { encodeNpyHeader } from '../../dist/engine/io/formats/numpy/header.js';

const AIRPORT_COUNT = 40;
const WEEKDAYS = ['Mon', 'Tue', 'Wed', 'Thu', 'Fri', 'Sat', 'Sun'];
const HOURS = [...Array(24).keys()];

const file = await asyncBufferFromFile(process.argv[2]);
const flights = await parquetReadObjects({ file, compressors, columns: ['date', 'origin'] });

const totals = new Map();
for (const { origin } of flights) totals.set(origin, (totals.get(origin) ?? 0) + 1);
const airports = [...totals.keys()].sort((a, b) => totals.get(b) - totals.get(a)).slice(0, AIRPORT_COUNT);

const shape = [WEEKDAYS.length, HOURS.length, airports.length];
const counts = new Uint16Array(shape[0] * shape[1] * shape[2]);
for (const { date, origin } of flights) {
  const airport = airports.indexOf(origin);
  // The file holds local clock times without a zone, which the reader presents as UTC.
  if (airport >= 0) counts[(((date.getUTCDay() + 6) % 7) * shape[1] + date.getUTCHours()) * shape[2] + airport]++;
}

const target = (name) => new URL(`../../notebooks/data/${name}`, import.meta.url);
writeFileSync(target('flights.npy'), Buffer.concat([encodeNpyHeader('<u2', shape), Buffer.from(counts.buffer)]));
const modes = { modeNames: ['weekday', 'hour', 'origin'], labels: [WEEKDAYS, HOURS, airports] };
writeFileSync(target('flights-modes.json'), `${JSON.stringify(modes)}\n`);
