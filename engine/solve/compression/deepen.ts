// Makes further passes over a tensor on disk when the model needs singular vectors that are close to the noise.
import { range } from '../../linalg/matrix';
import type { Context } from '../../tensor/source';
import type { Sharing } from '../memo';
import type { Filling } from '../passes/pass';
import { widestSizes } from './sizes';
import { type Sketch, Sketcher } from './sketcher';
import { areEnough, noiseEnergy, weakDirections } from './weak-directions';

/**
 * Multiples of the energy that noise alone gives a direction. Below `hiding`, other components may have been missed.
 * Below `noise`, the direction is itself noise.
 */
const STRENGTH = { hiding: 10, noise: 1.2 };
/** A direction has converged once a pass finds less than this share of its energy outside the basis. */
const SHARP = 0.003;
const PASSES = { wide: 4, mostSharpening: 8 };

export const FAINT_WARNING =
  'the weakest part of the model is no stronger than noise, and passes over a file can miss a component that faint; lower the rank, or fit the tensor in memory if there is room';

/**
 * Subspace iteration finds a component that is nearly orthogonal to all the bases only by luck. Wider bases overlap it
 * more, so it shows in their core.
 */
async function widened(context: Context, narrow: Sketcher, sketch: Sketch, filling?: Filling): Promise<Sketch> {
  const { stream, wanted } = narrow;
  const wide = new Sketcher(context, stream, widestSizes(stream, wanted));
  let inputs = wide.around(sketch.bases);
  for (let left = PASSES.wide; left > 0; left--) {
    const latest = await wide.sketch(inputs, { filling, passesAfter: left });
    inputs = left > 1 ? wide.next(latest, left === PASSES.wide) : narrow.within(wide, latest);
  }
  return narrow.sketch(inputs, { filling });
}

/** `used` is the model's rank in each mode. `isFaint` tells that its weakest directions are no stronger than noise. */
export async function refineSketch(
  context: Sharing,
  first: Sketcher,
  sketch: Sketch,
  used: readonly number[],
  filling?: Filling,
): Promise<{ sketch: Sketch; isFaint: boolean }> {
  const { stream, wanted, sizes } = first;
  // Each step gets a fresh random stream, so a shared result does not depend on which run computed it.
  const sketcher = () => new Sketcher(context, stream, wanted);
  const shortened = range(0, sizes.length).filter((mode) => first.isShortened(mode)).length;
  const weakIn = (one: Sketch) => weakDirections(context, first.coreOf(one), { ...wanted, used }, one.lost);
  let weak = await weakIn(sketch);
  const noiseIn = (mode: number) => noiseEnergy(stream.tiling.shape, sizes, sketch.lost, mode);
  const isBelow = (strength: number) =>
    areEnough(
      weak.filter(({ mode, energy }) => energy < strength * noiseIn(mode)),
      shortened,
    );
  if (isBelow(STRENGTH.hiding)) {
    sketch = await context.memo.of(sketch, 'widened', () => widened(context, sketcher(), sketch, filling));
    weak = await weakIn(sketch);
  }
  for (let pass = 0; pass < PASSES.mostSharpening; pass++) {
    const isSharp = (mode: number) => first.outsideShare(sketch, mode, used[mode], noiseIn(mode)) <= SHARP;
    if (weak.every(({ mode }) => isSharp(mode))) break;
    const own = sketcher();
    sketch = await context.memo.of(sketch, 'sharpened', () => own.sketch(own.next(sketch), { filling }));
    weak = await weakIn(sketch);
  }
  return { sketch, isFaint: isBelow(STRENGTH.noise) };
}
