// What each kind of tensor can do, and what that costs. Planning reads this table, and never names a kind.
import type { SparseTensor } from './sparse/tensor';
import type { Tensor } from './tensor';

export interface Access {
  /** Where a method must say that it can take such a tensor: that ability, and the tensor in words. */
  readonly needs?: { ability: 'sparse' | 'disk'; noun: string };
  /** How many entries it lists, if time and memory follow those and not its shape. */
  readonly listed?: number;
  /** Whether entries are computed, so that a method that reads them all has to store them first. */
  readonly isComputed: boolean;
  /** Whether it is cheap enough to go through that `auto` may do so in every sweep. */
  readonly allowsSweeps: boolean;
  /** In multiplications: what fetching an entry costs within a block, and on its own. */
  readonly blockCost: number;
  readonly entryCost: number;
}

/** A function tensor is computed in full, unasked, only up to this size. */
const MOST_COMPUTED_ENTRIES = 2 ** 22;

/** An entry on its own costs a cache miss. */
const IN_MEMORY: Access = { isComputed: false, allowsSweeps: true, blockCost: 0, entryCost: 100 };

const ACCESS: Record<string, (tensor: Tensor) => Access> = {
  dense: () => IN_MEMORY,
  sparse: (tensor) => ({
    ...IN_MEMORY,
    needs: { ability: 'sparse', noun: 'a sparse tensor' },
    listed: (tensor as SparseTensor).values.length,
  }),
  disk: ({ onDisk }) => ({
    needs: onDisk!.mayBeLoaded ? undefined : { ability: 'disk', noun: 'a tensor on disk' },
    isComputed: false,
    allowsSweeps: false,
    blockCost: 32,
    // A sample of entries reaches into nearly every chunk.
    entryCost: onDisk!.storedChunks ? Infinity : 2 ** 14,
  }),
  function: ({ size }) => ({ ...IN_MEMORY, isComputed: true, allowsSweeps: size <= MOST_COMPUTED_ENTRIES }),
};

export function accessOf(tensor: Tensor): Access {
  return ACCESS[tensor.kind](tensor);
}
