import { OptionError, PolyadError } from './errors';
import { quote } from './text';

/** Throws an OptionError if the value does not suit the option. */
export type OptionCheck = (name: string, value: unknown) => void;

export function expecting(description: string, accepts: (value: unknown) => boolean): OptionCheck {
  return (name, value) => {
    if (!accepts(value)) throw new OptionError(name, `must be ${description}; got ${quote(value)}`);
  };
}

export function isWholeNumber(value: unknown, least: number, most = Number.MAX_SAFE_INTEGER): value is number {
  return Number.isInteger(value) && (value as number) >= least && (value as number) <= most;
}

export function wholeNumber(least: number, most?: number): OptionCheck {
  const range = most === undefined ? `of at least ${least}` : `from ${least} to ${most}`;
  return expecting(`a whole number ${range}`, (value) => isWholeNumber(value, least, most));
}

export function oneOf(choices: readonly unknown[]): OptionCheck {
  return expecting(`one of ${choices.join(', ')}`, (value) => choices.includes(value));
}

export const nonNegativeNumber = expecting(
  'a finite number of at least 0',
  (value) => Number.isFinite(value) && (value as number) >= 0,
);
export const anySeed = expecting('a whole number', Number.isSafeInteger);
export const trueOrFalse = expecting('true or false', (value) => typeof value === 'boolean');
export const anyFunction = expecting('a function', (value) => typeof value === 'function');
export const anyArray = expecting('an array', Array.isArray);
export const abortSignal = expecting(
  'an AbortSignal',
  (value) => typeof (value as AbortSignal | null)?.throwIfAborted === 'function',
);

/** Fewer rows than unknowns could not tell them apart. */
export function requireEnoughRows(option: string, rows: number | undefined, unknowns: number): void {
  if (rows !== undefined && rows < unknowns)
    throw new OptionError(option, `must be at least ${unknowns}, the number of unknowns in each solve; got ${rows}`);
}

/** Checks every option that is set, and refuses those that `checks` does not list. */
export function checkOptions(caller: string, options: unknown, checks: Record<string, OptionCheck>): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw new PolyadError(`${caller} expects its options as an object; got ${quote(options)}`);
  }
  for (const [name, value] of Object.entries(options)) {
    if (value === undefined) continue;
    if (Object.hasOwn(checks, name)) {
      checks[name](name, value);
      continue;
    }
    const known = Object.keys(checks);
    const near = nearName(name, known);
    const hint = near ? `did you mean "${near}"?` : `it takes ${known.join(', ')}`;
    throw new OptionError(name, `is not known to ${caller}; ${hint}`);
  }
}

/** A known name of which this one may be a misspelling. */
export function nearName(name: string, known: readonly string[]): string | undefined {
  return known.find((other) => editDistance(name.toLowerCase(), other.toLowerCase()) <= 2);
}

function editDistance(a: string, b: string): number {
  let above = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 0; i < a.length; i++) {
    const row = [i + 1];
    for (let j = 0; j < b.length; j++)
      row.push(Math.min(row[j] + 1, above[j + 1] + 1, above[j] + Number(a[i] !== b[j])));
    above = row;
  }
  return above[b.length];
}
