// What the extension host and a sweep's page say to each other.
import type { SweepData, SweepOptions } from '../../engine';
import type { ModelKind } from '../../engine/model/structure';
import type { Chart } from '../../views/charts';

export type SweepRequest = Omit<SweepOptions, 'signal' | 'onProgress' | 'onWarning'> & { model: ModelKind };

export type FromSweepPage = { type: 'ready' } | { type: 'open'; rank: number } | { type: 'save'; chart: Chart };

export interface ToSweepPage {
  /** The page keeps it, to be restored by. */
  id: string;
  name: string;
  /** The kind of model, in words. */
  model: string;
  sweep: SweepData;
}
