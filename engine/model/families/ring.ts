import { sum } from '../../linalg/matrix';
import { widthOf } from '../../linalg/slices';
import { chainOf } from '../chain-parameters';
import type { RingParameters } from '../parameters';
import { rankOf, sliceShapesFor } from '../structure';
import { chainAlgebra } from './chain-algebra';
import { type Family, requireRankCount } from './family';

function ofKind(kind: 'tr' | 'tt', words: Pick<Family, 'title' | 'use' | 'rankHelp'>): Family {
  return {
    ...words,
    listsRanks: true,
    rankFor(asked, shape) {
      requireRankCount(asked, kind === 'tr' ? shape.length : shape.length - 1, words.title, shape);
      return rankOf(kind, sliceShapesFor(kind, asked, shape));
    },
    layout: (rank, shape) =>
      sliceShapesFor(kind, rank, shape).map(({ left, right }, mode) => ({
        field: 'cores',
        name: `core_${mode}`,
        shape: [left, shape[mode], right],
        mode,
        axes: () => ['left bond', null, 'right bond'],
      })),
    openParameters: (rank, shape) => sum(sliceShapesFor(kind, rank, shape).map(({ right }) => right * right)) - 1,
    unknowns: (rank, shape) => sliceShapesFor(kind, rank, shape).map(widthOf),
    algebra: (parameters) => chainAlgebra(chainOf(parameters as RingParameters)),
  };
}

export const ringFamily = ofKind('tr', {
  title: 'tensor ring',
  use: 'A closed chain of small cores. Often the closest fit for its size',
  rankHelp: 'one bond, or the bond after each mode: 3,4,2',
});

export const trainFamily = ofKind('tt', {
  title: 'tensor train',
  use: 'An open chain of small cores. Suits many modes',
  rankHelp: 'one bond, or one between each two modes: 3,4',
});
