// The table of constraints, and the way from a fit's options to each mode's.
import { OptionError, PolyadError } from '../../support/errors';
import type { OptionRow, OptionTable } from '../../support/option-table';
import { expecting } from '../../support/options';
import { parseChoices, parseNumber, splitNames } from '../../support/parse';
import type { Modes } from '../../tensor/modes';
import { modeIn } from '../../tensor/prepare/labels';
import type { Mode } from '../../tensor/prepare/steps';
import type { Constraint, Surroundings } from './constraint';
import { nonnegative } from './nonnegative';
import { smooth } from './smooth';
import { sparse } from './sparse';
import { unimodal } from './unimodal';

/** An amount for some modes, by name or number: `{ emission: 10 }`, or as the flag has it, `'emission=10'`. */
export type Amounts = Readonly<Record<string, number>> | string;

export interface ConstraintOptions {
  /** CP and Tucker: keeps the factors of these modes from going below 0. */
  nonnegativeModes?: readonly Mode[];
  /** CP and Tucker: each component rises to one peak along these modes, falls from it, and stays at or above 0. */
  unimodalModes?: readonly Mode[];
  /** CP only: penalises second differences along a mode. An amount λ smooths over about λ^¼ indices. */
  smooth?: Amounts;
  /** CP only: loadings that add less than this share of a typical slice's norm become 0. Try 0.01 to 0.2. */
  sparsity?: Amounts;
}

/** For each option that is set, the amount of each mode, and 0 for those that it leaves alone. */
export type ConstraintAmounts = Partial<Record<keyof ConstraintOptions, number[]>>;

function parseAmounts(text: string, earlier?: unknown): Record<string, number> {
  const pairs = text.split(/(?<==\s*[^\s,=]+)[\s,]+/).filter((part) => part.trim());
  const amounts = pairs.map((pair) => {
    const at = pair.lastIndexOf('=');
    if (at < 1) throw new PolyadError('Write a mode and an amount, as in emission=10 or 1=10.');
    const name = pair.slice(0, at).trim();
    return [name.startsWith('"') ? splitNames(name)[0] : name, parseNumber(pair.slice(at + 1))];
  });
  return { ...(earlier as object), ...Object.fromEntries(amounts) };
}

const forModes = (help: string): OptionRow => ({
  argument: 'modes',
  help,
  parse: parseChoices,
  check: expecting(
    'a list of modes, by name or number',
    (modes) => Array.isArray(modes) && modes.every((mode) => typeof mode === 'string' || Number.isInteger(mode)),
  ),
});

const byAmount = (help: string): OptionRow => ({
  argument: 'mode=amount',
  help,
  parse: parseAmounts,
  check: expecting('an amount from 0 to 1e12 for each mode, such as { emission: 10 }', (given) => {
    const amounts = typeof given === 'string' && given.includes('=') ? parseAmounts(given) : given;
    const isAmount = (amount: unknown) => typeof amount === 'number' && amount >= 0 && amount <= 1e12;
    return (
      typeof amounts === 'object' && !!amounts && !Array.isArray(amounts) && Object.values(amounts).every(isAmount)
    );
  }),
});

interface Row extends OptionRow {
  make(amount: number, surroundings: Surroundings): Constraint;
}

/** In the order in which their proximal steps are composed. */
const CONSTRAINTS: Record<keyof ConstraintOptions, Row> = {
  smooth: { ...byAmount('penalise roughness along a mode: try 1 to 1000'), make: smooth },
  sparsity: { ...byAmount('make small loadings of a mode 0: try 0.01 to 0.2'), make: sparse },
  unimodalModes: { ...forModes('one peak, and nothing below 0, along these modes'), make: unimodal },
  nonnegativeModes: { ...forModes('keep only these modes from going below 0: 0,2'), make: nonnegative },
};

export const CONSTRAINT_OPTIONS: OptionTable = CONSTRAINTS;
export const CONSTRAINT_NAMES = Object.keys(CONSTRAINTS) as (keyof ConstraintOptions)[];

/** CP takes all of these, Tucker some, and rings and trains none. */
export const CP_OPTIONS = ['nonnegative', ...CONSTRAINT_NAMES, 'loss'];

export function constraintAmountsOf(
  options: ConstraintOptions & { nonnegative?: boolean },
  modes: Modes,
  freeModes: readonly number[],
): ConstraintAmounts {
  const constrained: ConstraintAmounts = {};
  if (options.nonnegative)
    constrained.nonnegativeModes = modes.shape.map((_, mode) => Number(freeModes.includes(mode)));
  for (const name of CONSTRAINT_NAMES) {
    const given = typeof options[name] === 'string' ? parseAmounts(options[name]) : (options[name] ?? []);
    const pairs = Array.isArray(given) ? given.map((mode): [Mode, number] => [mode, 1]) : Object.entries(given);
    for (const [key, amount] of pairs as [Mode, number][]) {
      const mode = modeIn(modes, key, name);
      if (!freeModes.includes(mode)) throw new OptionError(name, `names ${modes.modeNames[mode]}, which is fixed`);
      if (amount > 0) (constrained[name] ??= modes.shape.map(() => 0))[mode] = amount;
    }
  }
  return constrained;
}

/** As a report has them, and as they can be passed back. */
export function optionsOf(constrained: ConstraintAmounts): Record<string, number[] | Record<string, number>> {
  const entries = Object.entries(constrained).map(([name, amounts]) => {
    const used = [...amounts.entries()].filter(([, amount]) => amount > 0);
    return [name, name.endsWith('Modes') ? used.map(([mode]) => mode) : Object.fromEntries(used)];
  });
  return Object.fromEntries(entries);
}

export const isPenalised = ({ smooth, sparsity }: ConstraintAmounts | ConstraintOptions): boolean =>
  Boolean(smooth || sparsity);

export function constraintsOf(constrained: ConstraintAmounts, shape: readonly number[], norm: number): Constraint[][] {
  return shape.map((length, mode) => {
    const asked = CONSTRAINT_NAMES.filter((name) => constrained[name]?.[mode]);
    const make = (isNonnegative: boolean) =>
      asked.map((name) => CONSTRAINTS[name].make(constrained[name]![mode], { norm, length, isNonnegative }));
    return make(make(false).some(({ isNonnegative }) => isNonnegative));
  });
}
