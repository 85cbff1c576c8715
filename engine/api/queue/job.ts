// What travels through the queue. A job is plain data: it names a file and settings, and holds nothing to execute.
import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { isAbsolute, join, relative, resolve, sep } from 'node:path';
import { readModelFile, writeModelFile } from '../../io/model-file';
import { LOAD_OPTION_CHECKS, type LoadOptions } from '../../io/options';
import type { RunName, SweepIdentity } from '../../io/sweep-store';
import type { ModelRecord } from '../../model/parameters';
import type { Report } from '../../model/report';
import { OptionError, PolyadError } from '../../support/errors';
import { checkOptions } from '../../support/options';
import { quote } from '../../support/text';
import type { Tensor } from '../../tensor/tensor';
import { checkSweepOptions, type RunSettings, settingsIn, type SweepOptions } from '../sweep-options';

const JOB_VERSION = 1;

export interface JobData {
  /** This and the mask are absolute, or relative to the worker's data root. */
  file: string;
  load: Omit<LoadOptions, 'signal' | 'mask'> & { mask?: string };
}

/** What all the jobs of one sweep have in common. */
export interface SharedPart extends SweepIdentity, JobData {
  settings: RunSettings;
}

export interface Job extends SharedPart, RunName {
  version: number;
}

export interface JobResult {
  /** The model file, in base64. */
  model: string;
  seconds: Report['seconds'];
}

export function isWithin(root: string, path: string): boolean {
  const way = relative(root, path);
  return way.split(sep)[0] !== '..' && !isAbsolute(way);
}

/** How a worker gets the tensor that `file` gave here. */
export function dataFor(file: string, tensor: Tensor, { load = {}, dataRoot }: SweepOptions): JobData {
  const named = (path: string) => {
    if (dataRoot === undefined) return resolve(path);
    if (!isWithin(dataRoot, path)) throw new OptionError('dataRoot', `must be a folder that holds ${path}`);
    return relative(dataRoot, path).replaceAll(sep, '/') || '.';
  };
  const mask = typeof load.mask === 'string' ? named(load.mask) : undefined;
  // Left to itself, a worker would decide by its own memory, and then choose another method.
  const reading = { ...load, signal: undefined, mask, onDisk: tensor.kind === 'disk' };
  return { file: named(file), load: reading };
}

export function jobFor(shared: SharedPart, run: RunName): Job {
  return { version: JOB_VERSION, ...shared, ...run };
}

/** Whatever was in the queue, as a job that holds only what a sweep could have put there. */
export function checkedJob(data: unknown): Job {
  const { version, file, load, fingerprint, model, settings, rank, seed } = (data ?? {}) as Job;
  if (version !== JOB_VERSION)
    throw new PolyadError(
      `the job has version ${quote(version)}, and this worker takes ${JOB_VERSION}; use one release of Polyad on all machines`,
    );
  if (![file, fingerprint, model].every((text) => typeof text === 'string') || seed === undefined || !settings)
    throw new PolyadError('the job lacks its file, fingerprint, model, settings or seed');
  checkOptions('a job', load, LOAD_OPTION_CHECKS);
  const known = settingsIn(settings);
  const unknown = Object.keys(settings).find((name) => !Object.hasOwn(known, name));
  if (unknown) throw new PolyadError(`the job has the setting ${quote(unknown)}, which this worker does not take`);
  checkSweepOptions({ ...known, model, ranks: [rank], seed });
  return { version, file, load, fingerprint, model, settings: known, rank, seed };
}

async function withModelFile<Result>(work: (path: string) => Promise<Result>): Promise<Result> {
  const folder = await mkdtemp(join(tmpdir(), 'polyad-'));
  return work(join(folder, 'model.npz')).finally(() => rm(folder, { recursive: true, force: true }));
}

export function resultFor(record: ModelRecord): Promise<JobResult> {
  return withModelFile(async (path) => {
    await writeModelFile(path, record);
    return { model: await readFile(path, 'base64'), seconds: record.report.seconds };
  });
}

export function recordIn({ model, seconds }: JobResult): Promise<ModelRecord> {
  return withModelFile(async (path) => {
    await writeFile(path, model, 'base64');
    const record = await readModelFile(path);
    return { ...record, report: { ...record.report, seconds } };
  });
}
