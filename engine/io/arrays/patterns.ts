// Options that name one thing, or several by a list or a pattern.
import { splitNames } from '../../support/parse';

const collator = new Intl.Collator('en', { numeric: true });

/** `img2` before `img10`. */
export function naturalOrder(a: string, b: string): number {
  return collator.compare(a, b) || (a < b ? -1 : 1);
}

/** `*` stands for any text. */
function matches(pattern: string, name: string): boolean {
  const [first, ...parts] = pattern.split('*');
  const last = parts.pop();
  if (last === undefined) return pattern === name;
  let at = name.startsWith(first) ? first.length : Infinity;
  for (const part of parts) at = name.includes(part, at) ? name.indexOf(part, at) + part.length : Infinity;
  return at <= name.length - last.length && name.endsWith(last);
}

export interface Picked {
  names: string[];
  /** Whether a list or a pattern was given, even one that found a single name. */
  several: boolean;
  /** The first part that found nothing. */
  unknown?: string;
}

/**
 * A name that exists as written wins over a list or a pattern. `find` knows the spellings of a name, and a pattern
 * takes from `candidates`, in their order.
 */
export function pickNames(
  wanted: string | readonly string[],
  candidates: readonly string[],
  find = (name: string): string | undefined => candidates.find((candidate) => candidate === name),
): Picked {
  const parts = typeof wanted !== 'string' ? wanted : find(wanted) === undefined ? splitNames(wanted) : [wanted];
  const picked: Picked = { names: [], several: typeof wanted !== 'string' || parts.length > 1 };
  for (const part of parts) {
    const own = find(part);
    const found = own === undefined ? candidates.filter((name) => matches(part, name)) : [own];
    picked.several ||= own === undefined;
    picked.names = picked.names.concat(found);
    if (found.length === 0) picked.unknown ??= part;
  }
  return { ...picked, names: [...new Set(picked.names)] };
}
