import { constants } from 'node:buffer';
import { totalmem } from 'node:os';
import { PolyadError } from './errors';
import { formatBytes, formatCount } from './text';

/** The machine's memory, or the container's where that is less. */
export function memoryLimit(): number {
  return Math.min(totalmem(), process.constrainedMemory() || Infinity);
}

/** Asking the system for its limit reads files, which would take longer than small work does. */
const ALWAYS_FITS = 2 ** 20;

/** Refuses work that could only end with the process being killed. */
export function requireMemory(bytes: number, what: string, remedy?: string): void {
  if (bytes <= ALWAYS_FITS || bytes <= memoryLimit()) return;
  const cause = `${what} needs ${formatBytes(bytes)} of memory, and this machine has ${formatBytes(memoryLimit())}`;
  throw new PolyadError(remedy ? `${cause}; ${remedy}` : cause);
}

/** Chromium's allocator stops 2 MiB short of 2 GiB, however much memory is free. */
const ELECTRON_ARRAY_BYTES = 2 ** 31 - 2 ** 21;

/** The most that one array can take in this program. */
function largestArrayBytes(): number {
  return process.versions.electron ? ELECTRON_ARRAY_BYTES : Infinity;
}

/** Refuses an array that memory, or the program that runs Polyad, cannot hold. */
export function requireArray(length: number, bytesEach: number, what: string, remedy?: string): void {
  requireMemory(length * bytesEach, what, remedy);
  if (length * bytesEach > largestArrayBytes()) {
    throw new PolyadError(
      `${what} needs an array of ${formatBytes(length * bytesEach)}, and Electron, on which desktop VS Code runs, ` +
        `allows only ${formatBytes(largestArrayBytes())}; ${remedy ?? 'use the polyad command or a Jupyter kernel'}`,
    );
  }
  if (length <= constants.MAX_LENGTH) return;
  throw new PolyadError(
    `${what} needs an array of ${formatCount(length)} entries (${formatBytes(length * bytesEach)}), ` +
      `more than Node ${process.versions.node} allows`,
  );
}
