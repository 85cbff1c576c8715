import type { SliceShape } from '../../linalg/slices';
import { type Chain, shapeOf, timesPowerOfTwo, withoutScale } from '../../model/chain';
import { chainOf } from '../../model/chain-parameters';
import { FAMILIES } from '../../model/families';
import { focusOn } from '../../model/gauge';
import type { ChainParameters, Parameters } from '../../model/parameters';
import { type ChainKind, type ModelKind, rankOf } from '../../model/structure';
import { OptionError } from '../../support/errors';
import { formatShape } from '../../support/text';
import { DenseTensor, inCOrder } from '../../tensor/dense';
import { keepsGauge } from '../als';
import type { Problem, Start } from '../problem';

/** A float64 copy in C order, since the caller's tensors may have any type and order. */
export function inFloat64(
  part: unknown,
  order: number,
  role = order === 2 ? 'factors as tensors' : 'cores as tensors',
): DenseTensor<Float64Array> {
  if (!(part instanceof DenseTensor) || part.shape.length !== order)
    throw new OptionError('init', `must hold its ${role} of ${order} modes`);

  return new DenseTensor(new Float64Array(inCOrder(part).data), part, 'float64');
}

function normalised(init: ChainParameters): ChainParameters {
  const listed = (parts: unknown): unknown[] => (Array.isArray(parts) ? parts : [parts]);
  if ('cores' in init) return { cores: listed(init.cores).map((core) => inFloat64(core, 3)) };
  return {
    weights: new Float64Array(init.weights),
    factors: listed(init.factors).map((factor) => inFloat64(factor, 2)),
  };
}

export function otherKindError(kind: ModelKind, init: Parameters): OptionError {
  const given = 'core' in init ? 'a Tucker model' : 'cores' in init ? 'a ring or a train' : 'a CP model';
  return new OptionError('init', `must be a ${FAMILIES[kind].title} model; got ${given}`);
}

/** Checks the kind, shape, rank and values of the model given as `init`, and returns a copy. */
export function givenChain(
  init: Parameters,
  kind: ChainKind,
  shape: readonly number[],
  slices: readonly SliceShape[],
): Chain {
  if ('core' in init || 'cores' in init === (kind === 'cp')) throw otherKindError(kind, init);
  const chain = chainOf(normalised(init));
  const [wanted, found] = [shape, shapeOf(chain)].map((own) => formatShape(own));
  if (found !== wanted) throw new OptionError('init', `must have the tensor's shape, ${wanted}; got ${found}`);
  if (chain.some(({ left, right }, mode) => left !== slices[mode].left || right !== slices[mode].right)) {
    const given = rankOf(kind === 'tt' && chain[0].left > 1 ? 'tr' : kind, chain);
    throw new OptionError('init', `must have the rank of this run, ${rankOf(kind, slices)}; got ${given}`);
  }
  if (!chain.every((core) => core.data.every(Number.isFinite)))
    throw new OptionError('init', 'must hold only finite numbers');
  return chain;
}

/** Rescales the caller's model to the source's units, with its weights absorbed into the first free mode. */
export function givenStart({ kernels, source, settings }: Problem, given: Chain): Start {
  const { chain, exponent } = withoutScale(given);
  const mode = settings.freeModes[0];
  const focused = keepsGauge(chain, settings) ? chain : focusOn(kernels, chain, mode);
  const data = focused[mode].data.map((value) => timesPowerOfTwo(value, exponent + Math.log2(source.scale)));
  // A model far too large would overflow when squared, so only its directions are used.
  const comparable = data.every((value) => Math.abs(value) < 1e140);
  return comparable
    ? { chain: focused.with(mode, { ...focused[mode], data }), fitted: true }
    : { chain: focused, fitted: false };
}
