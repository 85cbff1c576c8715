// The arrays of a file that holds several, and the choice among them.
import { product } from '../../linalg/matrix';
import { PolyadError } from '../../support/errors';
import { formatShape, listChoices, quote } from '../../support/text';
import type { Label } from '../../tensor/modes';
import type { Tensor } from '../../tensor/tensor';
import type { FileDescription, VariableDescription } from '../description';
import { theOption } from '../options';
import { vectorLength } from './labels';
import { naturalOrder, pickNames } from './patterns';

export interface Variable extends VariableDescription {
  /** The struct or group that holds it. */
  parent?: string;
  /** Of one with a `problem`: about how many numbers it holds, which is none for text. Default: as its shape says. */
  entries?: number;
  /** Whether it is put together from parts, as a cell of trials is. */
  assembled?: boolean;
  /** Absent if it has a `problem`. If it `mayStay`, and its format allows, a large array is left on disk. */
  read?(mayStay?: boolean): Promise<Tensor>;
  /** Of a list of texts. */
  texts?: { length: number; read(): Promise<Label[]> };
  hasExclusions?(): Promise<boolean>;
}

export function shapeProblem(shape: readonly number[]): string | undefined {
  if (shape.length === 0) return 'it holds a single number, not an array';
  return shape.includes(0) ? 'it holds an empty array' : undefined;
}

export const holds = (what: string): string => `it holds ${what}, not real numbers`;

const entriesOf = ({ entries, shape }: Variable) => entries ?? product(shape);
/** A tensor is more likely the data than a matrix is, and that more than a vector. */
const standingOf = ({ shape }: Variable) => (shape.length >= 3 ? 3 : vectorLength(shape) === undefined ? 2 : 1);
const mayBeData = (variable: Variable) =>
  !variable.auxiliary && entriesOf(variable) > 0 && (variable.shape.length > 0 || variable.entries !== undefined);

/** It may be one that cannot be read, so that a lesser array is never taken in its place. */
function likeliest(variables: Variable[]): Variable | undefined {
  const candidates = variables.filter(mayBeData);
  const readable = candidates.filter(({ problem }) => !problem);
  const standing = readable.reduce((highest, variable) => Math.max(highest, standingOf(variable)), 0);
  let best = readable.filter((variable) => standingOf(variable) === standing);
  const largest = best.reduce((most, variable) => Math.max(most, entriesOf(variable)), 0);
  // A tensor may come with a cell of its factors.
  if (best.some((variable) => !variable.assembled && entriesOf(variable) === largest))
    best = best.filter(({ assembled }) => !assembled);
  // Beside a matrix, a vector that cannot be its labels may as well be the data.
  const fitsNone = (other: Variable) =>
    entriesOf(other) > 1 && !best.some(({ shape }) => shape.includes(entriesOf(other)));
  if (standing === 2) best = [...best, ...readable.filter((other) => standingOf(other) === 1 && fitsNone(other))];
  const outweighs = (other: Variable) =>
    other.problem && (standing < 2 || standingOf(other) === 3 || entriesOf(other) >= largest);
  const rivals = standing < 3 ? candidates.filter(outweighs) : [];
  if (rivals.length > 0) best = rivals.sort((a, b) => entriesOf(b) - entriesOf(a)).slice(0, 1);
  if (candidates.length === 0) best = variables.length === 1 ? variables : variables.filter(({ problem }) => !problem);
  return best.length === 1 ? best[0] : undefined;
}

const summaryOf = ({ name, shape, problem }: Variable) => `${name} (${problem ?? formatShape(shape)})`;

/** Arrays of one shape whose names differ only in a number. */
function stacksIn(variables: Variable[]): NonNullable<FileDescription['stacks']> {
  const readable = variables.filter(({ problem }) => !problem);
  const groups = new Map<string, Variable[]>();
  for (const variable of readable.filter((one) => !one.auxiliary && standingOf(one) > 1)) {
    const pattern = variable.name.replace(/\d+/g, '*');
    if (!groups.has(pattern)) groups.set(pattern, []);
    groups.get(pattern)!.push(variable);
  }
  return [...groups].flatMap(([pattern, [{ shape }, ...others]]) =>
    others.length > 0 && others.every((other) => formatShape(other.shape) === formatShape(shape))
      ? { pattern, shape: [1 + others.length, ...shape] }
      : [],
  );
}

function choiceError(cause: string, variables: Variable[]): PolyadError {
  const choices = variables.toSorted((a, b) => Number(a.auxiliary ?? 0) - Number(b.auxiliary ?? 0)).map(summaryOf);
  const [stack] = stacksIn(variables);
  const stacking = stack ? `; ${quote(stack.pattern)} stacks ${stack.shape[0]} of them` : '';
  return new PolyadError(`${cause} choose one with ${theOption('variable')}: ${listChoices(choices)}${stacking}`);
}

function named(variables: Variable[], wanted: string): { chosen: Variable[]; several: boolean } {
  const byName = new Map(variables.map((variable) => [variable.name, variable]));
  const find = (name: string) => [name, name.replace(/^\//, '')].find((spelling) => byName.has(spelling));
  // A pattern passes over coordinates and text, but not over data that cannot be read.
  const candidates = variables.filter(mayBeData).map(({ name }) => name);
  const { names, several, unknown } = pickNames(wanted.replace(/^\/(?=.*\*)/, ''), candidates.sort(naturalOrder), find);
  if (unknown !== undefined) throw choiceError(`it has no variable ${quote(unknown)};`, variables);
  return { chosen: names.map((name) => byName.get(name)!), several };
}

/** The variables that the option names, or the one that is most likely the data. All can be read. */
export function chooseVariables(variables: Variable[], wanted?: string): { chosen: Variable[]; several: boolean } {
  if (variables.length === 0) throw new PolyadError('it holds no arrays');
  const likely = wanted === undefined ? likeliest(variables) : undefined;
  if (wanted === undefined && !likely) throw choiceError('it holds several variables;', variables);
  const choice = likely ? { chosen: [likely], several: false } : named(variables, wanted!);
  const unusable = choice.chosen.find(({ problem }) => problem);
  if (!unusable) return choice;
  const cause = `its variable ${quote(unusable.name)} cannot be used: ${unusable.problem}`;
  const others = variables.filter(({ problem }) => !problem);
  throw likely && others.length > 0 ? choiceError(`${cause}. If another is the data,`, others) : new PolyadError(cause);
}

/** Says which variable was taken, where it could have been another. */
export function choiceWarnings(variables: Variable[], chosen: Variable): string[] {
  const others = variables.filter((variable) => variable !== chosen && mayBeData(variable));
  if (others.length === 0) return [];
  const listed =
    others.slice(0, 5).map(summaryOf).join(', ') + (others.length > 5 ? `, and ${others.length - 5} more` : '');
  return [`read the variable ${summaryOf(chosen)}, and not ${listed}; ${theOption('variable')} chooses`];
}

export function describeVariables(variables: Variable[]): Partial<FileDescription> {
  const [likely, stacks] = [likeliest(variables), stacksIn(variables)];
  return {
    variables: variables.map(({ name, shape, problem, auxiliary }) => ({
      name,
      shape,
      ...(problem && { problem }),
      ...(auxiliary && { auxiliary }),
    })),
    defaultVariable: likely?.problem ? undefined : likely?.name,
    ...(stacks.length > 0 && { stacks }),
  };
}
