import { product } from '../../linalg/matrix';
import { advanceIndex } from '../../tensor/indices';

/** A box of entries that lie next to each other in C order. */
export interface Slab {
  starts: number[];
  counts: number[];
}

/** Cuts a shape into boxes of at most `most` entries, in C order. */
export function* slabsOf(shape: readonly number[], most: number): Generator<Slab> {
  const cut = shape.findIndex((_, mode) => product(shape.slice(mode + 1)) <= most);
  const [outer, inner] = [shape.slice(0, cut), shape.slice(cut + 1)];
  const step = Math.floor(most / product(inner));
  const index = outer.map(() => 0);
  for (let left = product(outer); left > 0; left--, advanceIndex(index, outer)) {
    for (let first = 0; first < shape[cut]; first += step) {
      yield {
        starts: [...index, first, ...inner.map(() => 0)],
        counts: [...outer.map(() => 1), Math.min(step, shape[cut] - first), ...inner],
      };
    }
  }
}
