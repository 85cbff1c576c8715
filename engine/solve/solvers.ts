import type { ModelKind } from '../model/structure';
import { chainSolver } from './chain-solver';
import { METHODS } from './methods';
import type { MethodInfo, Named, Solver } from './solver';
import type { ChainStartName } from './starts';

/** The solver of each kind of model. */
export const SOLVERS: Record<ModelKind, Solver> = {
  cp: chainSolver('cp'),
  tr: chainSolver('tr'),
  tt: chainSolver('tt'),
};

export type MethodName = (typeof METHODS)[number]['name'];
export type StartName = ChainStartName;

export function methodsFor(kind: ModelKind): readonly MethodInfo[] {
  return SOLVERS[kind].methods;
}

export function startsFor(kind: ModelKind): readonly Named[] {
  return SOLVERS[kind].starts;
}

/** Also answers whether a start is the result of a method, since those two share a name. */
export function methodNamed(kind: ModelKind, name: unknown): MethodInfo | undefined {
  return methodsFor(kind).find((method) => method.name === name);
}
