// Options as people type them. Only the spelling is checked here: each option's own check knows its range.
import { PolyadError } from './errors';

export function parseNumber(text: string): number {
  if (text.trim() === '' || Number.isNaN(Number(text))) throw new PolyadError('It must be a number.');
  return Number(text);
}

/** PowerShell passes `3,4,2` on as `3 4 2`, so spaces separate too. */
const itemsOf = (text: string) => text.trim().split(/\s*,\s*|\s+/);

/** A name that holds a comma is written in double quotes, and a quote within those is doubled, as in CSV. */
export function splitNames(text: string): string[] {
  const fields = `${text},`.matchAll(/\s*"((?:[^"]|"")*)"\s*,|([^,]*),/gy);
  return Array.from(fields, ([, quoted, bare]) => quoted?.replaceAll('""', '"') ?? bare.trim());
}

/** A name as `splitNames` reads it back. */
export function quotedName(name: string): string {
  return /[,"]|^\s|\s$/.test(name) ? `"${name.replaceAll('"', '""')}"` : name;
}

/** Modes or components, by number or by name. Spaces separate only numbers, since a name may hold them. */
export function parseChoices(text: string): string[] {
  return (/^[\d\s]+$/.test(text) ? itemsOf(text) : splitNames(text)).filter(Boolean);
}

export function parseNumbers(text: string): number[] {
  return itemsOf(text).map(parseNumber);
}

/** `3`, or a list: `5,4,6`, `5 4 6`, `5x4x6`, `5×4×6` or `(5, 4, 6)`. */
export function parseRank(text: string): number | number[] {
  const numbers = parseNumbers(text.replace(/^\s*[([](.*)[)\]]\s*$/, '$1').replace(/[x×*]/gi, ','));
  return numbers.length > 1 ? numbers : numbers[0];
}

const MOST_RANKS = 10_000;

export function parseRanks(text: string): number[] {
  return itemsOf(text.replace(/ ?(-|–|\.\.) ?/g, '-')).flatMap((part) => {
    const [, first, last = first] = /^(\d+)(?:-(\d+))?$/.exec(part)?.map((digits) => digits && Number(digits)) ?? [];
    if (typeof first === 'number' && typeof last === 'number' && first <= last && last - first < MOST_RANKS)
      return Array.from({ length: last - first + 1 }, (_, step) => first + step);
    throw new PolyadError('Write a range such as 1-8, or a list such as 2,4,6-10.');
  });
}

/** Such as 500MB or 2 GiB. NaN if it is no such thing. */
export function parseBytes(text: string): number {
  const [, amount, unit = '', binary] = /^\s*([\d.]+(?:e\d+)?)\s*(?:([kmgt])(i)?)?b?\s*$/i.exec(text) ?? [];
  return Number(amount) * (binary ? 1024 : 1000) ** ' kmgt'.indexOf(unit.toLowerCase() || ' ');
}
