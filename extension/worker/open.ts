// From a subject to its tensor or model. Jobs keep no state of their own, so a crashed process is simply replaced.
import { load, loadModel, type Model } from '../../engine';
import { modelFrom } from '../../engine/api/models';
import { recordLike } from '../../engine/api/prepared';
import { isModelFile } from '../../engine/io/stored/model-file';
import { prepared, withoutPreparing } from '../../engine/io/preparing';
import { PolyadError } from '../../engine/support/errors';
import { Pacer } from '../../engine/support/pacer';
import { Tensor } from '../../engine/tensor/tensor';
import type { Session } from '../../kernel/session';
import {
  type FileSubject,
  filesText,
  isLive,
  type LiveSubject,
  nameOf,
  type ReadOptions,
  type Subject,
} from '../shared/subjects';
import { stampOf } from './stamp';

const KEPT_TENSORS = 2;
const KEPT_MODELS = 8;

/** The most recently used files, known by their path, their options and when they or their masks last changed. */
const tensors = new Map<string, Promise<Tensor>>();
const models = new Map<string, Promise<Model>>();

let session: Session | undefined;

export function useSession(current: Session): void {
  session = current;
}

/** The host passes the user's setting to each process that it starts. */
function withinBudget(options?: ReadOptions): ReadOptions {
  const memory = process.env.POLYAD_MEMORY;
  return { ...(memory && { memory }), ...options };
}

function findLive(subject: LiveSubject): { value: unknown; data?: Tensor } {
  const found = session?.find(subject.handle);
  if (!found) throw new PolyadError(`${subject.name} is no longer in the notebook's kernel; run its cell again`);
  return found;
}

function cached<Value>(cache: Map<string, Promise<Value>>, most: number, key: string, read: () => Promise<Value>) {
  // Another job's reading may be cancelled.
  const value = cache.get(key)?.catch(read) ?? read();
  cache.delete(key);
  cache.set(key, value);
  if (cache.size > most) cache.delete(cache.keys().next().value!);
  value.catch(() => cache.get(key) === value && cache.delete(key));
  return value;
}

async function requireStamp(file: FileSubject, stamp: string): Promise<string> {
  if (stamp === (await stampOf(file))) return stamp;
  throw new PolyadError(`${filesText(file)} has changed since it was read; try again`);
}

async function openFile(file: FileSubject, signal?: AbortSignal): Promise<Tensor | Model> {
  const { path, options } = file;
  const stamp = await (file.stamp ? requireStamp(file, file.stamp) : stampOf(file));
  const key = JSON.stringify([path, options ?? {}, stamp]);
  if (models.has(key) || (!tensors.has(key) && (await isModelFile(path))))
    return cached(models, KEPT_MODELS, key, () => loadModel(path));
  const reading = withoutPreparing(options ?? {});
  const read = async () => {
    const tensor = await load(path, { ...withinBudget(options), signal });
    // What was read while the file was being written may be part old and part new.
    await requireStamp(file, stamp);
    return tensor;
  };
  // The file is read once, however often its preparation changes.
  const prepare = async () =>
    prepared(await openTensor({ path, options: reading, stamp }, signal), options!, new Pacer(signal));
  const isPrepared = Object.keys(reading).length < Object.keys(options ?? {}).length;
  return cached(tensors, KEPT_TENSORS, key, isPrepared ? prepare : read);
}

export async function open(subject: Subject, signal?: AbortSignal): Promise<Tensor | Model> {
  return isLive(subject) ? (findLive(subject).value as Tensor | Model) : openFile(subject, signal);
}

export async function openTensor(subject: Subject, signal?: AbortSignal): Promise<Tensor> {
  const value = await open(subject, signal);
  if (value instanceof Tensor) return value;
  throw new PolyadError(`${nameOf(subject)} is a model, not data`);
}

export async function openModel(subject: Subject): Promise<Model> {
  if (isLive(subject) || (await isModelFile(subject.path))) {
    const value = await open(subject);
    if (!(value instanceof Tensor)) return value;
  }
  // Reading it as a model says what it lacks.
  if (!isLive(subject)) return loadModel(subject.path);
  throw new PolyadError(`${subject.name} is data, not a model`);
}

/** Models that are to be compared, each in the first one's order of modes and labels. */
export async function openAligned(subjects: Subject[]): Promise<Model[]> {
  const opened = await Promise.all(subjects.map(openModel));
  return opened.map((model, at) =>
    at === 0 ? model : modelFrom(recordLike(opened[0].record, model.record, 'Compare')),
  );
}

/** The tensor that a notebook's model was fitted to. */
export function liveDataOf(subject: Subject): Tensor | undefined {
  return isLive(subject) ? findLive(subject).data : undefined;
}
