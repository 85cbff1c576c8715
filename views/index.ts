// Which view shows which value. A new kind of result is one more row.
import { Decomposition } from '../engine/api/models';
import { Tensor } from '../engine/tensor/tensor';
import { modelView } from './model';
import type { ShowOptions } from './options';
import { tensorView } from './tensor';
import type { View } from './view';

export interface Viewer {
  /** What sort of value it shows. */
  kind: string;
  shows(value: unknown): boolean;
  view(value: unknown, options: ShowOptions): View | Promise<View>;
}

const VIEWERS: Viewer[] = [
  { kind: 'tensor', shows: (value) => value instanceof Tensor, view: tensorView },
  { kind: 'model', shows: (value) => value instanceof Decomposition, view: modelView },
];

export function viewerFor(value: unknown): Viewer | undefined {
  return VIEWERS.find((viewer) => viewer.shows(value));
}
