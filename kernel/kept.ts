import type { Outcome } from './evaluator';

const MOST_NAMES = 12;

function listed(names: string[]): string {
  const shown =
    names.length > MOST_NAMES ? [...names.slice(0, MOST_NAMES), `${names.length - MOST_NAMES} more`] : names;
  return shown.length === 1 ? shown[0] : `${shown.slice(0, -1).join(', ')} and ${shown.at(-1)}`;
}

/** Tells what a cell that failed has left, given how many fits only `finishedFits` has. */
export function whatIsKept({ declared, unchanged }: Outcome, fits: number, hadUnfinishedFit: boolean): string[] {
  return [
    declared.length > 0 && `Kept from this cell: ${listed(declared)}.`,
    unchanged.length > 0 && `Not reached, and so as before this cell: ${listed(unchanged)}.`,
    fits > 0 && `finishedFits() gives ${fits === 1 ? 'a fit' : `${fits} fits`} that it had finished.`,
    hadUnfinishedFit && 'bestSoFar() gives the best model of its unfinished fit.',
  ].filter((note) => note !== false);
}
