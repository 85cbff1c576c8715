// Choosing among the arrays of an .npz, MATLAB or HDF5 file.
import { PolyadError } from '../../support/errors';
import { formatShape, listChoices, quote } from '../../support/text';
import { checkShape } from '../../tensor/indices';
import type { FileDescription, VariableDescription } from '../description';
import { theOption } from '../options';

export function shapeProblem(shape: readonly number[]): string | undefined {
  if (shape.length === 0) return 'it holds a single number, not an array';
  return shape.includes(0) ? 'it holds an empty array' : undefined;
}

export const holds = (what: string): string => `it holds ${what}, not real numbers`;

function defaultOf<Variable extends VariableDescription>(variables: Variable[]): Variable | undefined {
  // An unreadable tensor counts, so that a lesser array is never taken in its place.
  const tensors = variables.filter(({ shape }) => shape.length >= 3);
  const readable = (tensors.length > 0 ? tensors : variables).filter(({ problem }) => !problem);
  return readable.length === 1 ? readable[0] : undefined;
}

export function chooseVariable<Variable extends VariableDescription>(variables: Variable[], name?: string): Variable {
  if (variables.length === 0) throw new PolyadError('it holds no arrays');
  const chosen =
    name === undefined
      ? (defaultOf(variables) ?? (variables.length === 1 ? variables[0] : undefined))
      : variables.find((variable) => variable.name === name || `/${variable.name}` === name);
  if (!chosen) {
    const choices = variables.map(({ name, shape, problem }) => `${name} (${problem ?? formatShape(shape)})`);
    const cause = name === undefined ? 'it holds several variables' : `it has no variable ${quote(name)}`;
    throw new PolyadError(`${cause}; choose one with ${theOption('variable')}: ${listChoices(choices)}`);
  }
  if (chosen.problem) throw new PolyadError(`its variable ${quote(chosen.name)} cannot be used: ${chosen.problem}`);
  checkShape('Polyad', chosen.shape);
  return chosen;
}

export function describeVariables(variables: VariableDescription[]): Omit<FileDescription, 'format'> {
  return {
    variables: variables.map(({ name, shape, problem }) => (problem ? { name, shape, problem } : { name, shape })),
    defaultVariable: defaultOf(variables)?.name,
  };
}
