import { inspect } from 'node:util';

/** A value as an error message quotes it. */
export function quote(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value.length > 80 ? `${value.slice(0, 80)}…` : value);
  if (value instanceof Promise) return 'a promise; await it first';
  return inspect(value, { depth: 0, maxArrayLength: 12, breakLength: Infinity, compact: true });
}

export function formatShape(shape: readonly number[]): string {
  return shape.join('×');
}

export function formatIndex(index: readonly number[]): string {
  return `[${index.join(', ')}]`;
}

export function formatCount(count: number): string {
  return count < 1e15 ? count.toLocaleString('en-US') : count.toExponential(2);
}

/** "1 file", "2 files". */
export function counted(count: number, singular: string, plural = `${singular}s`): string {
  return `${formatCount(count)} ${count === 1 ? singular : plural}`;
}

export function formatBytes(bytes: number): string {
  const units = ['bytes', 'kB', 'MB', 'GB', 'TB', 'PB'];
  const power = Math.min(units.length - 1, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  const amount = Number((bytes / 1000 ** power).toPrecision(3));
  return `${amount < 1e6 ? amount : amount.toExponential(1)} ${units[power]}`;
}

export function listChoices(choices: readonly string[]): string {
  const shown = choices.slice(0, 40).map((choice) => (choice.length > 120 ? `${choice.slice(0, 120)}…` : choice));
  return shown.join(', ') + (choices.length > 40 ? `, and ${choices.length - 40} more` : '');
}
