// A pass over a tensor on disk, in words.
import type { ReadingProgress } from '../engine';
import { formatBytes } from '../engine/support/text';

function timeLeft(seconds: number): string {
  if (seconds < 90) return `${Math.ceil(seconds)} s`;
  return seconds < 5400 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

export function passText({ pass, bytes, totalBytes, secondsLeft }: ReadingProgress): string {
  const left = secondsLeft === null ? '' : `, about ${timeLeft(secondsLeft)} left`;
  return `pass ${pass}, ${formatBytes(bytes)} of ${formatBytes(totalBytes)}${left}`;
}
