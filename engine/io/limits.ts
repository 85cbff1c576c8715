// What the readers refuse, so that a damaged file cannot take the machine's time or memory. See docs/files.md.
import { PolyadError } from '../support/errors';
import { formatCount } from '../support/text';

export const LIMITS = {
  headerBytes: 2 ** 20,
  lineLength: 2 ** 20,
  metadataBytes: 2 ** 28,
  variables: 10_000,
  parts: 1_000_000,
  nesting: 32,
  columns: 16_384,
  matrixCells: 2 ** 24,
  labels: 5_000_000,
  labelLength: 10_000,
  workbookBytes: 500_000_000,
};

export function beyondLimit(what: string, limit: keyof typeof LIMITS, unit: string): PolyadError {
  return new PolyadError(`${what} the limit of ${formatCount(LIMITS[limit])} ${unit}`);
}
