// Whether a file is still what it was, and whether it holds a model's data.
import { dirname } from 'node:path';
import type { Model, Tensor } from '../../../engine';
import { readingOptionsOf } from '../../../engine/api/prepared';
import { contradictsReport } from '../../../engine/api/reported-error';
import { findMask } from '../../../engine/io/load-like';
import { messageOf, PolyadError } from '../../../engine/support/errors';
import { formatShape } from '../../../engine/support/text';
import { type FileSubject, type Subject, withPreparation } from '../../shared/subjects';
import { haveSameData, meetOnce, stepsOfValues } from '../data';
import { openAligned, openModel, openTensor } from '../open';
import type { JobContext } from '../serve';
import { stampOf } from '../stamp';

/** What a file is to a model. */
export interface Verdict {
  /** Unprepared, and in the state in which it was judged. */
  data: FileSubject;
  /** A model without a fingerprint leaves it `unknown`. */
  relation: 'same' | 'unknown' | 'differs' | 'unreadable' | 'lacksMask';
  /** Why the model cannot be set beside it. */
  problem?: string;
}

/** The file with the reading options that the model records. Its mask is looked for beside the data and the model. */
async function asRecorded(model: Model, modelPath: string, path: string): Promise<FileSubject> {
  const { reading } = model.report;
  const [mask, maskVariable] = [await findMask(reading, path, [dirname(modelPath)]), reading?.options.maskVariable];
  const masking = mask && { mask, ...(maskVariable && { maskVariable: String(maskVariable) }) };
  return { path, options: { ...readingOptionsOf(model), ...masking } };
}

/** That is no step of preparation, but another run needs it. Totals can be dense by themselves. */
function wasMadeDense({ report, record }: Model, raw: Tensor, prepared: Tensor): boolean {
  if (raw.kind !== 'sparse' || report.listed !== undefined) return false;
  // The earliest files do not say what a sparse tensor listed.
  if (prepared.kind === 'sparse') return record.fingerprint !== undefined;
  return !report.preparation?.some(({ step }) => step === 'sum' || step === 'mean');
}

async function judgeTensor(model: Model, data: FileSubject, raw: Tensor, signal: AbortSignal): Promise<Verdict> {
  const met = await meetOnce(model, raw, signal);
  if (String(met.data.shape) !== String(model.shape)) {
    const [found, wanted] = [met.data, model].map(({ shape }) => formatShape(shape));
    return { data, relation: 'differs', problem: `it has shape ${found}, but the model has ${wanted}` };
  }
  const read = wasMadeDense(model, raw, met.data) ? { ...data, options: { ...data.options, dense: true } } : data;
  if (met.relation !== 'unknown') return { data: read, relation: met.relation === 'same' ? 'same' : 'differs' };
  return { data: read, relation: (await contradictsReport(model, met.data, signal)) ? 'differs' : 'unknown' };
}

/**
 * A file without `options` is read as the model records. Its `stamp` is one under which it is known to be the model's
 * data, and spares reading it.
 */
async function judgeData(input: { model: FileSubject; file: FileSubject }, { signal }: JobContext): Promise<Verdict> {
  const { file } = input;
  const model = await openModel(input.model);
  const data = file.options ? withPreparation(file) : await asRecorded(model, input.model.path, file.path);
  let failure: Verdict['relation'] = 'unreadable';
  let verdict: Verdict;
  try {
    data.stamp = undefined;
    data.stamp = await stampOf(data);
    if (data.stamp === file.stamp) return { data, relation: 'same' };
    const raw = await openTensor(data, signal);
    // A model's file keeps only the text of a function that prepared its data.
    failure = model.report.preparation?.some((step) => 'function' in step) ? 'unknown' : 'differs';
    verdict = await judgeTensor(model, data, raw, signal);
  } catch (error) {
    signal.throwIfAborted();
    return { data, relation: failure, problem: messageOf(error) };
  }
  const lacksMask = model.report.reading?.options.mask !== undefined && data.options?.mask === undefined;
  return lacksMask && verdict.relation !== 'same' && !verdict.problem ? { data, relation: 'lacksMask' } : verdict;
}

/** Why the errors of two models do not compare, if that is so. */
async function compareData({ models }: { models: Subject[] }): Promise<string | undefined> {
  const [a, b] = await Promise.all(models.map(openModel));
  if (String(a.shape) !== String(b.shape))
    throw new PolyadError(`it has shape ${formatShape(b.shape)}, but this model has ${formatShape(a.shape)}`);
  const areSame = haveSameData(a, b);
  if (areSame) return undefined;
  const [ours, theirs] = [a, b].map(({ report }) => report.reading);
  if (stepsOfValues(a) !== stepsOfValues(b))
    return 'A and B were fitted to data that was prepared differently. Their errors do not compare.';
  const files = ours && theirs && ours.file !== theirs.file ? `: A to ${ours.file}, and B to ${theirs.file}` : '';
  // A fingerprint depends on the order of the entries.
  const [, aligned = b] = await openAligned(models).catch(() => []);
  const isInOrder = JSON.stringify([aligned.modeNames, aligned.labels]) === JSON.stringify([b.modeNames, b.labels]);
  if (areSame === false && isInOrder)
    return `A and B were fitted to different data${files}. Their errors do not compare.`;
  return `It was not checked that A and B were fitted to the same data${files}. Their errors compare only if they were.`;
}

export const DATA_JOBS = { compareData, judgeData, stampOf };
