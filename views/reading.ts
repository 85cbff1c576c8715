// How the data was read, in words.
import type { Reading, Report } from '../engine';
import type { View } from './view';

export function readingFacts(reading: Reading | undefined): View['facts'] {
  if (!reading) return [];
  const { file, options, applied } = reading;
  const settings = Object.entries(options).map(([name, value]) => `; ${name}: ${[value].flat().join(', ')}`);
  return [
    ['read from', file + settings.join('')],
    ...(applied.length > 0 ? ([['on reading', applied.join('; ')]] as View['facts']) : []),
  ];
}

/** The reader's, and then the run's own. */
export function allWarnings({ reading, warnings }: Report): string[] {
  return [...(reading?.warnings.map((warning) => `reading ${reading.file}: ${warning}`) ?? []), ...warnings];
}
