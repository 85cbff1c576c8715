import { createRequire } from 'node:module';
import { join } from 'node:path';
import { messageOf, PolyadError } from '../../support/errors';
import type { Label } from '../../tensor/modes';
import type { FactorTable } from './factor-table';

/** A danfojs-node DataFrame, as far as it can be described without that package's types. */
export interface DataFrame {
  readonly columns: string[];
  readonly values: Label[][];
  readonly shape: number[];
  head(rows?: number): DataFrame;
  sortValues(column: string, options?: { ascending?: boolean }): DataFrame;
  print(): void;
  toString(): string;
}

const PACKAGE = 'danfojs-node';

/** The user's own copy comes first, so that the result is an instance of their DataFrame. */
function loadDanfo(): { DataFrame: new (rows: Label[][], options: { columns: string[] }) => DataFrame } {
  for (const from of [join(process.cwd(), 'index.js'), __filename]) {
    const requireFrom = createRequire(from);
    let file;
    try {
      file = requireFrom.resolve(PACKAGE);
    } catch {
      continue;
    }
    try {
      return requireFrom(file);
    } catch (error) {
      throw new PolyadError(`${PACKAGE} is installed but does not load (${messageOf(error).split('\n')[0]})`);
    }
  }
  throw new PolyadError(`toDataFrame needs ${PACKAGE}; install it with "npm install ${PACKAGE}"`);
}

export function dataFrameOf({ columns, rows }: FactorTable): DataFrame {
  return new (loadDanfo().DataFrame)(rows, { columns });
}
