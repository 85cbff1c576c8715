// Imputes the mean for initialisations. Reading gaps as zero would make a missing block look like a component.
import { columnSums, sum, zeros } from '../../linalg/matrix';
import { Random } from '../../linalg/random';
import { uniformIndices } from '../../tensor/indices';
import type { Source } from '../../tensor/source';
import type { Coordinates } from '../../tensor/sparse/coordinates';
import { observedShare } from '../../tensor/withhold';

const MEAN_PROBES = 2 ** 12;
const MOST_LISTED = 2 ** 22;

/** It gives only entries and fibers. `scarce` lists the observed entries, if they are the minority and few enough. */
export type FilledSource = Source & { scarce?: { observed: Coordinates; mean: number } };

async function observedEntries({ gaps, entries }: Source): Promise<Coordinates | undefined> {
  if (!gaps?.listsObserved || gaps.observed > MOST_LISTED) return undefined;
  const indices = await gaps.list();
  return { indices, values: await entries(indices) };
}

async function someValues({ listed, gaps, shape, entries }: Source): Promise<Float64Array> {
  if (listed && gaps!.listsObserved) return listed.entries.values;
  const values = await entries(uniformIndices(shape, MEAN_PROBES, new Random(0, 'mean')));
  return values.filter((value) => !Number.isNaN(value));
}

export async function withoutGaps(source: Source): Promise<FilledSource> {
  const { gaps, shape, scale, energy, drawByEnergy, summits } = source;
  if (!gaps) return source;
  const observed = await observedEntries(source);
  const values = observed?.values ?? (await someValues(source));
  const mean = sum(values) / values.length || 0;
  // If most entries are missing, deviations from the mean are divided by the observed share, to keep them unbiased.
  const stretch = gaps.listsObserved ? 1 / observedShare(source) : 1;
  return {
    kind: 'computed',
    ...{ shape, scale, energy, drawByEnergy, summits },
    scarce: observed && { observed, mean },
    entries: async (indices) => (await source.entries(indices)).map((value) => mean + (stretch * (value - mean) || 0)),
    async fiberProduct(mode, indices, coefficients) {
      const { cols } = coefficients;
      const product = await source.fiberProduct(mode, indices, coefficients);
      const { starts, members } = await gaps.alongFibers(mode, indices);
      const [all, listed] = [columnSums(coefficients), zeros(1, cols).data];
      for (let i = 0; i < product.rows; i++) {
        listed.fill(0);
        for (let at = starts[i]; at < starts[i + 1]; at++)
          for (let c = 0; c < cols; c++) listed[c] += coefficients.data[members[at] * cols + c];
        for (let c = 0, at = i * cols; c < cols; c++, at++) {
          const seen = gaps.listsObserved ? listed[c] : all[c] - listed[c];
          product.data[at] = mean * all[c] + stretch * (product.data[at] - mean * seen);
        }
      }
      return product;
    },
  };
}
