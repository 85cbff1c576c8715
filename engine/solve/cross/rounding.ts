// A train with smaller bonds, by one SVD for each (Oseledets 2011, algorithm 2).
import { wideSvd } from '../../linalg/jacobi';
import { dot, type Matrix, rowRange, scaleRows, swapFirstAxes, transpose } from '../../linalg/matrix';
import { multiply } from '../../linalg/multiply';
import { asSlices, type Slices } from '../../linalg/slices';
import type { Chain } from '../../model/chain';
import type { Pacer } from '../../support/pacer';

const withRows = ({ data }: Matrix, rows: number): Matrix => ({ rows, cols: data.length / rows, data });

/** From a core's unfolding, whose rows run over the left bond and then the index. */
export function slicesOf({ rows, cols, data }: Matrix, length: number): Slices {
  const shape = { left: rows / length, right: cols, diagonal: false };
  return asSlices(
    { rows: length, cols: shape.left * cols, data: swapFirstAxes(data, shape.left, length, cols) },
    shape,
  );
}

/** It keeps at most `bonds`, and gives up at most `tolerance`. That and `lost` are shares of the train's norm. */
export async function rounded(
  pacer: Pacer,
  train: Chain,
  { tolerance = 0, bonds }: { tolerance?: number; bonds?: readonly number[] },
): Promise<{ chain: Chain; lost: number }> {
  const cores = train.map(({ rows, left, right, data }): Matrix => ({
    rows: left,
    cols: rows * right,
    data: swapFirstAxes(data, rows, left, right),
  }));
  for (let mode = cores.length - 1; mode > 0; mode--) {
    const { left, values, right } = wideSvd(cores[mode]);
    scaleRows(left, values);
    const before = cores[mode - 1];
    cores[mode - 1] = withRows(
      multiply(withRows(before, before.rows * train[mode - 1].rows), transpose(left)),
      before.rows,
    );
    cores[mode] = right;
    await pacer.pause();
  }
  const energy = dot(cores[0].data, cores[0].data);
  const chain: Slices[] = [];
  let lost = 0;
  for (const [mode, { rows: length }] of train.entries()) {
    const unfolding = withRows(cores[mode], cores[mode].rows * length);
    if (mode === cores.length - 1)
      return { chain: [...chain, slicesOf(unfolding, length)], lost: Math.sqrt(lost / energy) || 0 };
    const { left, values, right } = wideSvd(transpose(unfolding));
    const allowed = lost + (tolerance ** 2 * energy - lost) / (cores.length - 1 - mode);
    let kept = values.length;
    while (kept > 1 && (kept > (bonds?.[mode] ?? Infinity) || lost + values[kept - 1] ** 2 <= allowed))
      lost += values[--kept] ** 2;
    scaleRows(left, values);
    chain.push(slicesOf(transpose(rowRange(right, 0, kept)), length));
    cores[mode + 1] = multiply(rowRange(left, 0, kept), cores[mode + 1]);
    await pacer.pause();
  }
  throw new RangeError('a train has no cores');
}
