// What travels through the queue. A job is plain data: it names a file and settings, and holds nothing to execute.
import { relative, resolve, sep } from 'node:path';
import { isAddress } from '../io/bytes/address';
import { isWithin } from '../io/bytes/store';
import { LOAD_OPTION_CHECKS, type LoadOptions } from '../io/options';
import type { RunName, SweepIdentity } from '../io/stored/sweep-store';
import { product } from '../linalg/matrix';
import { arraysOf, layoutOf, parametersFrom } from '../model/arrays';
import type { ModelRecord } from '../model/parameters';
import { checkRun, type RunSettings, settingsIn } from '../solve/run-settings';
import { OptionError, PolyadError } from '../support/errors';
import { checkOptions } from '../support/options';
import { quote } from '../support/text';
import { type Modes, modesOf } from '../tensor/modes';
import type { Tensor } from '../tensor/tensor';
import type { WeightOptions } from '../tensor/weighing/options';

const JOB_VERSION = 1;

export interface JobData {
  /** This, the mask and the weights are addresses, absolute, or relative to the worker's data root. */
  file: string;
  load: Omit<LoadOptions, 'signal' | 'mask'> & { mask?: string };
  weights?: string;
  weightsVariable?: string;
}

/** What all the jobs of one sweep have in common. */
export interface SharedPart extends SweepIdentity, JobData {
  /** Their `weights` are a digest. A worker of an earlier release refuses that, and so cannot fit without them. */
  settings: RunSettings & { weights?: string };
}

export interface Job extends SharedPart, RunName {
  version: number;
}

export interface JobResult extends Pick<ModelRecord, 'report' | 'history'> {
  /** Each mode's array, in float64 and C order, as base64. The model's other arrays are under their own names. */
  parts: string[];
  [field: string]: unknown;
}

/** How a worker gets the tensor that `file` gave here. */
export function dataFor(
  file: string,
  tensor: Tensor,
  { load = {}, dataRoot, weights, weightsVariable }: WeightOptions & { load?: LoadOptions; dataRoot?: string },
): JobData {
  const named = (path: string) => {
    if (isAddress(path)) return path;
    if (dataRoot === undefined) return resolve(path);
    if (!isWithin(dataRoot, path)) throw new OptionError('dataRoot', `must be a folder that holds ${path}`);
    return relative(dataRoot, path).replaceAll(sep, '/') || '.';
  };
  const mask = typeof load.mask === 'string' ? named(load.mask) : undefined;
  // Left to itself, a worker would decide by its own memory, and then choose another method.
  const reading = { ...load, signal: undefined, mask, onDisk: tensor.kind === 'disk' };
  return {
    file: named(file),
    load: reading,
    ...(typeof weights === 'string' && { weights: named(weights), weightsVariable }),
  };
}

export function jobFor(shared: SharedPart, run: RunName): Job {
  return { version: JOB_VERSION, ...shared, ...run };
}

export function requireVersion(version: unknown, taken: number): void {
  if (version === taken) return;
  throw new PolyadError(
    `the job has version ${quote(version)}, and this worker takes ${taken}; use one release of Polyad on all machines`,
  );
}

/** Whatever was in the queue, as a job that holds only what a sweep could have put there. */
export function checkedJob(data: unknown): Job {
  const { version, file, load, fingerprint, model, settings, rank, seed, weights, weightsVariable } = (data ??
    {}) as Job;
  requireVersion(version, JOB_VERSION);
  if (![file, fingerprint, model].every((text) => typeof text === 'string') || seed === undefined || !settings)
    throw new PolyadError('the job lacks its file, fingerprint, model, settings or seed');
  checkOptions('a job', load, LOAD_OPTION_CHECKS);
  const known = settingsIn(settings);
  const ofWeights = [weights, settings.weights];
  if (
    [...ofWeights, weightsVariable].some((one) => one !== undefined) &&
    ![...ofWeights, weightsVariable ?? ''].every((text) => typeof text === 'string')
  )
    throw new PolyadError('the job lacks the file or the digest of its weights');
  const unknown = Object.keys(settings).find((name) => name !== 'weights' && !Object.hasOwn(known, name));
  if (unknown) throw new PolyadError(`the job has the setting ${quote(unknown)}, which this worker does not take`);
  checkRun(model, known, { rank, seed });
  const job = { version, file, load, fingerprint, model, settings: known, rank, seed };
  return weights === undefined
    ? job
    : { ...job, weights, weightsVariable, settings: { ...known, weights: settings.weights } };
}

export function resultFor(record: ModelRecord): JobResult {
  const encode = (data: Float64Array) => Buffer.from(data.buffer, data.byteOffset, data.byteLength).toString('base64');
  const arrays = arraysOf(record);
  const whole = arrays.filter(({ mode }) => mode === undefined).map(({ field, data }) => [field, encode(data)]);
  const parts = arrays.filter(({ mode }) => mode !== undefined).map(({ data }) => encode(data));
  return { ...Object.fromEntries(whole), parts, report: record.report, history: record.history };
}

/** The names and labels of the modes do not travel: the fingerprint has shown that they are the sweep's own. */
export function recordIn(result: JobResult, job: Job, modes: Modes): ModelRecord {
  const { parts, report, history } = result;
  const decode = (text: string | undefined, length: number) => {
    const bytes = Buffer.from(text ?? '', 'base64');
    if (bytes.length !== 8 * length) throw new PolyadError(`a worker's model of rank ${job.rank} has the wrong size`);
    return new Float64Array(new Uint8Array(bytes).buffer);
  };
  const layout = layoutOf({ model: job.model, rank: job.rank, shape: [...modes.shape] });
  const values = layout.map(({ field, mode, shape }) =>
    decode(mode === undefined ? (result[field] as string) : parts[mode], product(shape)),
  );
  return { parameters: parametersFrom(layout, values, modes), modes: modesOf(modes), report, history };
}
