// Recomputes the bases of a tensor in memory from all its entries, when sampled fibers resolve a weak component poorly.
import { firstColumns, product, range } from '../../linalg/matrix';
import { Random } from '../../linalg/random';
import { type Bases, type Block, blockOf, energyOf, inOrderOf, projectBlock } from '../../tensor/block';
import type { Context, Source } from '../../tensor/source';
import type { Sharing } from '../memo';
import { leadingOfColumns } from '../subspace/leading';
import { columnsOfMode } from '../subspace/unfolding';
import { compress, type Compression, ENERGY_ROUNDING } from './compress';
import { leadingOfMode, shortenLongest } from './long-mode';
import { FIBERS_PER_DIRECTION } from './sizes';
import { areEnough, type Directions, noiseEnergy, weakDirections } from './weak-directions';

/** The oversampling factors to try, and the most entries that the core and the partial projection may then have. */
const WIDE = { times: [4, 3, 2], core: 2 ** 20, partial: 2 ** 24 };
/** A ratio of this size between consecutive squared singular values is a spectral gap. */
const APART = 2;
/** A direction is faint below this multiple of the energy that noise alone would give it. */
const FAINT = 3;
const SWEEPS = 2;
const POWER_STEPS = 4;

/** Oversampled bases overlap a faint component more, so it shows among the leading singular vectors of their core. */
async function fromWiderBases(context: Context, source: Source, quick: Compression, random: Random): Promise<Bases> {
  const { shape } = source;
  const sizes = WIDE.times
    .map((times) => shape.map((size, mode) => Math.min(size, times * (quick.bases[mode]?.cols ?? size))))
    .find((own) => product(own) <= WIDE.core && product(own.with(quick.longest, shape[quick.longest])) <= WIDE.partial);
  if (!sizes) return quick.bases;
  const wanted = sizes.map((most) => ({ most, fibers: FIBERS_PER_DIRECTION * most }));
  const wide = await compress(context, source, wanted, POWER_STEPS, random);
  const places = inOrderOf(source.storage!, range(0, shape.length));
  const bases = [];
  for (const [mode, basis] of quick.bases.entries()) {
    const count = Math.min(basis?.cols ?? 0, wide.core.shape[places[mode]]);
    const leading = basis && (await leadingOfMode(context, wide.core, places[mode], count, random));
    bases.push(leading && wide.bases[mode] ? context.kernels.multiply(wide.bases[mode], leading) : leading);
  }
  return bases;
}

/** Sweeps of HOOI over every entry, at the sizes of the quick compression. */
async function compressThoroughly(context: Context, source: Source, quick: Compression): Promise<Compression> {
  const [{ longest }, storage] = [quick, source.storage!];
  const random = new Random(0, 'thorough compression');
  const places = inOrderOf(storage, range(0, source.shape.length));
  let bases = await fromWiderBases(context, source, quick, random);
  const allBut = (mode: number): Promise<Block> =>
    projectBlock(context, blockOf(source), inOrderOf(storage, bases.with(mode, undefined)));
  for (let sweep = 1; ; sweep++) {
    for (const [mode, place] of places.entries()) {
      if (!bases[mode] || mode === longest) continue;
      const { rows, cols } = bases[mode]!;
      const columns = columnsOfMode(context, await allBut(mode), place);
      const { basis } = await leadingOfColumns(context, columns, rows, cols, random, POWER_STEPS);
      bases = bases.with(mode, firstColumns(basis, cols));
    }
    const partial = await allBut(longest);
    const energy = await energyOf(context, partial);
    const whole = { bases, core: partial, kept: energy, longest, partial };
    const shortening = bases[longest] && { count: bases[longest]!.cols, rounds: POWER_STEPS };
    const latest = shortening ? await shortenLongest(context, whole, shortening, energy, random) : whole;
    if (sweep === SWEEPS) return latest;
    bases = latest.bases;
  }
}

/** Returns the sampled compression if it is accurate enough, and otherwise a thorough one that the runs share. */
export async function withWeakDirections(
  context: Sharing,
  source: Source,
  quick: Compression,
  directions: Directions,
): Promise<Compression> {
  const lost = (1 - ENERGY_ROUNDING[source.storage!.single ? 'single' : 'double']) * source.energy! - quick.kept;
  const weak = await weakDirections(context, quick, directions, lost);
  const sizes = source.shape.map((size, mode) => quick.bases[mode]?.cols ?? size);
  const faint = weak.filter(({ mode, energy }) => energy < FAINT * noiseEnergy(source.shape, sizes, lost, mode));
  // Without a spectral gap, as in images, it matters little which weak direction is kept.
  const standsApart = weak.some(({ energy, next = Infinity }) => energy > APART * next);
  if (!standsApart && !areEnough(faint, quick.bases.filter(Boolean).length)) return quick;
  return context.memo.of(quick, 'thorough', () => compressThoroughly(context, source, quick));
}
