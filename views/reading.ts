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

/** How the data was read and prepared. */
export function dataFacts({ reading, preparation = [] }: Pick<Report, 'reading' | 'preparation'>): View['facts'] {
  const prepared: View['facts'] = preparation.length > 0 ? [['prepared', preparation.map(stepText).join('; ')]] : [];
  return [...readingFacts(reading), ...prepared];
}
