// How the data was read, in words.
import type { Reading, ReadingProgress, Report } from '../engine';
import { formatBytes } from '../engine/support/text';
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

function timeLeft(seconds: number): string {
  if (seconds < 90) return `${Math.ceil(seconds)} s`;
  return seconds < 5400 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

export function passText({ pass, bytes, totalBytes, secondsLeft }: ReadingProgress): string {
  const left = secondsLeft === null ? '' : `, about ${timeLeft(secondsLeft)} left`;
  return `pass ${pass}, ${formatBytes(bytes)} of ${formatBytes(totalBytes)}${left}`;
}
