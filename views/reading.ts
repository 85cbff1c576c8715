// How the data was read, in words.
import type { Reading, Report } from '../engine';
import { stepText } from '../engine/tensor/prepare/text';
import type { View } from './view';

function readingFacts(reading: Reading | undefined): View['facts'] {
  if (!reading) return [];
  const { file, options, applied } = reading;
  const settings = Object.entries(options).map(([name, value]) => `; ${name}: ${[value].flat().join(', ')}`);
  return [
    ['read from', file + settings.join('')],
    ...(applied.length > 0 ? ([['on reading', applied.join('; ')]] as View['facts']) : []),
  ];
}

function weightingFacts(weighting: Report['weighting']): View['facts'] {
  if (!weighting) return [];
  const { file, variable, least, most, zeros } = weighting;
  const [from, to] = [least, most].map((weight) => Number(weight.toPrecision(4)));
  const parts = [
    file && (variable ? `${variable} in ${file}` : file),
    from === to ? `all ${from}` : `from ${from} to ${to}`,
    zeros > 0 && `0 at ${zeros.toLocaleString('en-US')} observed ${zeros > 1 ? 'entries' : 'entry'}`,
  ];
  return [['weights', parts.filter(Boolean).join('; ')]];
}

/** How the data was read, prepared and weighted. */
export function dataFacts({
  reading,
  preparation = [],
  weighting,
}: Pick<Report, 'reading' | 'preparation' | 'weighting'>): View['facts'] {
  const prepared: View['facts'] = preparation.length > 0 ? [['prepared', preparation.map(stepText).join('; ')]] : [];
  return [...readingFacts(reading), ...prepared, ...weightingFacts(weighting)];
}
