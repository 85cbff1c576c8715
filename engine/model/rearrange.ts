// A model's numbers with its modes, and the indices of each, in another order.
import { range } from '../linalg/matrix';
import { DenseTensor, inCOrder } from '../tensor/dense';
import type { Modes } from '../tensor/modes';
import { isInOrder } from '../tensor/prepare/align';
import type { View } from '../tensor/prepare/steps';
import type { Float64Tensor, Parameters } from './parameters';

/** The factors or the cores, and the axis of each that runs along its mode. */
const partsOf = (parameters: Parameters) =>
  'cores' in parameters ? { parts: parameters.cores, axis: 1 } : { parts: parameters.factors, axis: 0 };

/** The modes that the factors or cores imply. Undefined if they are not tensors of the right order. */
export function modesOfParts(parameters: Parameters): Modes | undefined {
  const { parts, axis } = partsOf(parameters);
  const isTensor = (part: unknown, order: number) => part instanceof DenseTensor && part.shape.length === order;
  if (!Array.isArray(parts) || !parts.every((part) => isTensor(part, 2 + axis))) return undefined;
  if ('core' in parameters && !isTensor(parameters.core, parts.length)) return undefined;
  return {
    shape: parts.map(({ shape }) => shape[axis]),
    modeNames: parts.map(({ modeNames }) => modeNames[axis]),
    labels: parts.map(({ labels }) => labels[axis]),
  };
}

/** Undefined for a ring or a train whose modes would move, since its cores are linked in their order. */
export function rearranged(parameters: Parameters, { picks, order }: View): Parameters | undefined {
  const { parts, axis } = partsOf(parameters);
  const moved = order.map((mode) => {
    const part = parts[mode];
    if (picks[mode].length === part.shape[axis] && isInOrder(picks[mode])) return part;
    return part.select(range(0, 2 + axis).map((at) => (at === axis ? picks[mode] : null))) as Float64Tensor;
  });
  if ('cores' in parameters) return isInOrder(order) ? { cores: moved } : undefined;
  if ('core' in parameters)
    return { core: inCOrder(parameters.core.transpose(order)) as Float64Tensor, factors: moved };
  return { weights: parameters.weights, factors: moved };
}
