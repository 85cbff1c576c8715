// How to read an array that stays on disk, as plain data that a reading thread can be given.
import type { DType } from '../../tensor/dtype';
import type { MemoryOrder } from '../../tensor/indices';
import type { Modes } from '../../tensor/modes';
import type { Change } from '../../tensor/prepare/changes';
import type { View } from '../../tensor/prepare/steps';
import type { Slab } from '../../tensor/slabs';
import type { Coding } from '../arrays/coding';
import type { Placement } from '../arrays/copy';
import type { Encoding } from '../arrays/encoding';
import type { StampedFile } from '../bytes/stamped';
import type { Place } from '../bytes/store';
import type { Layout } from '../formats/image/picture';
import type { ZarrArray } from '../formats/zarr/metadata';
import type { LoadOptions } from '../options';

/** Entries as they are, one after another. With `recordBytes`, the indices of the slowest mode lie that far apart. */
export interface Runs {
  kind: 'runs';
  file: StampedFile;
  encoding: Encoding;
  dataOffset: number;
  recordBytes?: number;
}

/** HDF5's usual chunks. `index` holds the position, the length and the skipped filters of each, in C order. */
export interface ListedChunks {
  kind: 'hdf5 chunks';
  file: StampedFile;
  encoding: Encoding;
  filters: number[];
  index: Float64Array;
}

export interface Hdf5Dataset {
  kind: 'hdf5';
  file: StampedFile;
  /** Another file, where a link leads to one. */
  linked?: StampedFile;
  path: string;
  root?: string;
}

export interface ZarrChunks {
  kind: 'zarr';
  place: Place;
  array: ZarrArray;
  /** Whether an absent chunk is a gap, and so needs no warning. */
  fillIsMissing: boolean;
}

/** One file for each index of a mode. */
export interface Files {
  kind: 'files';
  place: Place;
  names: readonly string[];
  mode: number;
  /** What every file must have. */
  grid: Modes;
  content: { as: 'pictures'; layout: Layout } | { as: 'tiffs' | 'matrices' | 'arrays'; options: LoadOptions };
}

/** Part of another array. `chunks` are that array's. */
export interface Viewed {
  kind: 'view';
  of: Recipe;
  view: View;
  chunks?: readonly number[];
}

export type Origin = Runs | ListedChunks | Hdf5Dataset | ZarrChunks | Files | Viewed;

/** What is done to the stored numbers, in this order. */
export type Step =
  | { kind: 'unsigned'; span: number }
  | { kind: 'coding'; coding: Coding }
  | { kind: 'along'; mode: number; scales: number[]; offsets: number[] }
  | { kind: 'change'; change: Change; order: number }
  /** The gaps lie where the mask is 1. With `isAtZeros` it holds weights, and they lie where it is 0. */
  | { kind: 'mask'; mask: Recipe; isAtZeros?: boolean };

/** An origin's own view of the array. With the order F, that has the modes reversed. */
export interface Stored<From extends Origin = Origin> {
  origin: From;
  shape: readonly number[];
  dtype: DType;
  /** The boxes that can only be read whole. */
  chunks?: readonly number[];
}

export interface Recipe {
  stored: Stored;
  order: MemoryOrder;
  steps: Step[];
  /** After the steps. */
  dtype: DType;
}

/** What one read did. */
export interface ReadLog {
  bytesRead: number;
  /** Of each file in a store that was asked for; empty for one that is absent. */
  versions: Record<string, string>;
  warnings: string[];
}

export const emptyLog = (): ReadLog => ({ bytesRead: 0, versions: {}, warnings: [] });

/** Copies a box of the array to `target`, whose offset is that of the box's first entry. */
export type BoxReader = (box: Slab, target: Placement, log: ReadLog) => Promise<void>;

export const placeOf = ({ stored: { origin } }: Recipe): Place | undefined =>
  'of' in origin ? placeOf(origin.of) : 'place' in origin ? origin.place : undefined;

export const isRounded = ({ stored: { origin }, steps }: Recipe): boolean =>
  steps.some((step) => step.kind === 'change' && !['mask', 'hide', 'zeros'].includes(step.change.kind)) ||
  ('of' in origin && isRounded(origin.of));

/** The single files that it reads. Those of a folder are looked at one by one, as they are read. */
export function filesOf(recipe: Recipe): StampedFile[] {
  const { origin } = recipe.stored;
  const own =
    'of' in origin
      ? filesOf(origin.of)
      : 'file' in origin
        ? [origin.file, 'linked' in origin && origin.linked]
        : [origin.place.zip];
  const masks = recipe.steps.flatMap((step) => (step.kind === 'mask' ? filesOf(step.mask) : []));
  return [...own.filter((file) => typeof file === 'object'), ...masks];
}
