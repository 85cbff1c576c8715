import type { ModelKind } from '../model/structure';
import { chainSolver } from './chain-solver';
import type { ChainStartName } from './initialisations';
import { METHODS } from './methods';
import type { MethodInfo, Solver, StartInfo } from './solver';
import { TUCKER_INITIALISATIONS } from './tucker/initialisations';
import { TUCKER_METHODS } from './tucker/methods';
import { tuckerSolver } from './tucker/solver';

/** The solver of each kind of model. */
export const SOLVERS: Record<ModelKind, Solver> = {
  cp: chainSolver('cp'),
  tr: chainSolver('tr'),
  tt: chainSolver('tt'),
  tucker: tuckerSolver,
};

export type MethodName = (typeof METHODS | typeof TUCKER_METHODS)[number]['name'];
export type StartName = ChainStartName | (typeof TUCKER_INITIALISATIONS)[number]['name'];

export function methodsFor(kind: ModelKind): readonly MethodInfo[] {
  return SOLVERS[kind].methods;
}

export function startsFor(kind: ModelKind): readonly StartInfo[] {
  return SOLVERS[kind].starts;
}

/** Also answers whether a start is the result of a method, since those two share a name. */
export function methodNamed(kind: ModelKind, name: unknown): MethodInfo | undefined {
  return methodsFor(kind).find((method) => method.name === name);
}
