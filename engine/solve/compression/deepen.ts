// Further passes, for a model that uses weak directions. Their number follows the data.
import { range } from '../../linalg/matrix';
import type { Context } from '../../tensor/source';
import type { Sharing } from '../memo';
import type { Filling } from '../passes/pass';
import { widestSizes } from './sizes';
import { type Sketch, Sketcher } from './sketcher';
import { areEnough, noiseEnergy, weakDirections } from './weak-directions';

/** In multiples of what a direction takes from noise alone: where others may have been missed, and where it is noise. */
const STRENGTH = { hiding: 10, noise: 1.2 };
/** A direction is sharp once a pass finds less than this share of it outside its basis. */
const SHARP = 0.003;
const PASSES = { wide: 4, mostSharpening: 8 };

export const FAINT_WARNING =
  'the weakest part of the model is no stronger than noise, and passes over a file can miss a component that faint; lower the rank, or fit the tensor in memory if there is room';

/**
 * A component that all bases miss leaves no trace in the images, so further passes of that width need luck to find it.
 * Wider bases meet more of it by chance, and their core is at hand to be searched.
 */
async function widened(context: Context, narrow: Sketcher, sketch: Sketch, filling?: Filling): Promise<Sketch> {
  const { stream, wanted } = narrow;
  const wide = new Sketcher(context, stream, widestSizes(stream, wanted));
  let guess = wide.around(sketch.bases);
  for (let left = PASSES.wide; left > 0; left--) {
    const latest = await wide.sketch(guess, { filling, passesAfter: left });
    guess = left > 1 ? wide.next(latest, left === PASSES.wide) : narrow.within(wide, latest);
  }
  return narrow.sketch(guess, { filling });
}

/** `used` counts the directions that the model takes of each mode. It `isFaint` if the last are still those of noise. */
export async function deepen(
  context: Sharing,
  first: Sketcher,
  sketch: Sketch,
  used: readonly number[],
  filling?: Filling,
): Promise<{ sketch: Sketch; isFaint: boolean }> {
  const { stream, wanted, sizes } = first;
  // Each step has random numbers of its own, so it gives the same whichever run makes it.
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
