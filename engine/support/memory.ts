import { constants } from 'node:buffer';
import { totalmem } from 'node:os';
import { PolyadError } from './errors';
import { formatBytes, formatCount } from './text';

/** The machine's memory, or the container's where that is less. */
export function memoryLimit(): number {
  return Math.min(totalmem(), process.constrainedMemory() || Infinity);
}

/** Refuses work that could only end with the process being killed. */
export function requireMemory(bytes: number, what: string, remedy?: string): void {
  if (bytes <= memoryLimit()) return;
  const cause = `${what} needs ${formatBytes(bytes)} of memory, and this machine has ${formatBytes(memoryLimit())}`;
  throw new PolyadError(remedy ? `${cause}; ${remedy}` : cause);
}

/** Refuses an array that memory, or this version of Node, cannot hold. */
export function requireArray(length: number, bytesEach: number, what: string, remedy?: string): void {
  requireMemory(length * bytesEach, what, remedy);
  if (length <= constants.MAX_LENGTH) return;
  throw new PolyadError(
    `${what} needs an array of ${formatCount(length)} entries (${formatBytes(length * bytesEach)}), ` +
      `more than Node ${process.versions.node} allows`,
  );
}
