import { OptionError } from '../../support/errors';
import { quote } from '../../support/text';
import { chainOf } from '../chain-parameters';
import { type CPParameters, factorMatrix } from '../parameters';
import { chainAlgebra } from './chain-algebra';
import { factorLayout, type Family } from './family';

export const cpFamily: Family = {
  title: 'CP',
  use: 'A sum of components that can be read one by one. Also known as PARAFAC',
  rankHelp: 'the number of components',
  listsRanks: false,
  rankFor(asked) {
    if (typeof asked === 'number') return asked;
    throw new OptionError('rank', `must be one number for CP; got ${quote(asked)}`);
  },
  layout: (rank, shape) => [
    { field: 'weights', name: 'weights', shape: [rank as number] },
    ...shape.map((size, mode) => factorLayout(size, rank as number, mode)),
  ],
  openParameters: (rank, shape) => (shape.length - 1) * (rank as number),
  unknowns: (rank, shape) => shape.map(() => rank as number),
  algebra(parameters) {
    const cp = parameters as CPParameters;
    return { ...chainAlgebra(chainOf(cp)), rowsOf: (mode) => factorMatrix(cp.factors[mode]) };
  },
};
