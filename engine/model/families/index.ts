import { product, sum } from '../../linalg/matrix';
import type { ModelRecord } from '../parameters';
import type { ModelKind } from '../structure';
import { chainAlgebra } from './chain-algebra';
import { cpFamily } from './cp';
import type { Algebra, AskedRank, Family, Numbers } from './family';
import { ringFamily, trainFamily } from './ring';
import { tuckerAlgebra, tuckerFamily } from './tucker';

/** Every kind of model. The tables of solvers, analyses and views have the same keys. */
export const FAMILIES: Record<ModelKind, Family> = {
  cp: cpFamily,
  tr: ringFamily,
  tt: trainFamily,
  tucker: tuckerFamily,
};

export function algebraOf({ parameters, report }: Pick<ModelRecord, 'parameters' | 'report'>): Algebra {
  return FAMILIES[report.model].algebra(parameters);
}

export const algebraFor = (model: Numbers): Algebra => ('core' in model ? tuckerAlgebra(model) : chainAlgebra(model));

/** The numbers in a model's tensors. Weights, which could be folded into a factor, do not count. */
export function parameterCount(kind: ModelKind, asked: AskedRank, shape: readonly number[]): number {
  const family = FAMILIES[kind];
  return sum(
    family.layout(family.rankFor(asked, shape), shape).map((array) => (array.axes ? product(array.shape) : 0)),
  );
}
