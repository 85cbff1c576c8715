import { InvalidArgumentError } from 'commander';

export function flagFor(option: string): string {
  return `--${option.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

/** Only the spelling is checked here. The library knows each option's range. */
export function parseNumber(text: string): number {
  if (text.trim() === '' || Number.isNaN(Number(text))) throw new InvalidArgumentError('It must be a number.');
  return Number(text);
}

export function parseNumbers(text: string): number[] {
  return text.split(',').map(parseNumber);
}

export function parseRank(text: string): number | number[] {
  return text.includes(',') ? parseNumbers(text) : parseNumber(text);
}
