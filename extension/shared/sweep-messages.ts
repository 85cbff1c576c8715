// What the extension host and a sweep's page say to each other.
import type { SweepData, SweepOptions } from '../../engine';
import type { ModelKind } from '../../engine/model/structure';

export type SweepRequest = Pick<
  SweepOptions,
  'ranks' | 'nonnegative' | 'holdout' | 'backend' | 'threads' | 'folder'
> & {
  model: ModelKind;
};

export type FromSweepPage = { type: 'ready' } | { type: 'open'; rank: number };

export interface ToSweepPage {
  name: string;
  /** The kind of model, in words. */
  model: string;
  sweep: SweepData;
}
