import type { Job } from '../serve';
import { core, factor } from './components';
import { DATA_JOBS } from './data';
import { exportFactors, exportReport, fillGaps } from './exports';
import { check, figure, rename, saveFigure } from './figures';
import { describe, listModels, readOptionNames } from './files';
import { fit } from './fit';
import { matches } from './matches';
import { slice } from './slice';
import { outline, shapeOf, summarise, summariseModel } from './summarise';
import { isSameRun, sweepRanks } from './sweep-ranks';

/** A new kind of job is one function and one name here. `child.call(name, input)` takes its types from this table. */
export const JOBS = {
  ...DATA_JOBS,
  check,
  core,
  describe,
  exportFactors,
  exportReport,
  factor,
  figure,
  fillGaps,
  fit,
  isSameRun,
  listModels,
  matches,
  outline,
  readOptionNames,
  rename,
  saveFigure,
  shapeOf,
  slice,
  summarise,
  summariseModel,
  sweepRanks,
} satisfies Record<string, Job>;

export type JobName = keyof typeof JOBS;
export type InputOf<Name extends JobName> = Parameters<(typeof JOBS)[Name]>[0];
export type ResultOf<Name extends JobName> = Awaited<ReturnType<(typeof JOBS)[Name]>>;
