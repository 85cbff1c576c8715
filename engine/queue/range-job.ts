// One range of one pass, as it travels through the queue. The pass and the sum are kept under keys of their own, as
// bytes: BullMQ would copy them into its log of events.
import type { BackendName } from '../backend/backend';
import type { ReadLog } from '../io/chunked/recipe';
import { LOAD_OPTION_CHECKS } from '../io/options';
import { digestOf } from '../io/stored/fingerprint';
import type { RangeSum } from '../solve/passes/pass';
import { PolyadError } from '../support/errors';
import { checkOptions, isWholeNumber } from '../support/options';
import type { Stream } from '../tensor/stream';
import type { Tensor } from '../tensor/tensor';
import { type JobData, requireVersion } from './job';

export const RANGE_JOB = { name: 'range', version: 4 };

export interface RangeJob extends JobData {
  version: number;
  /** A digest of how the tensor is cut, which the worker's own copy must share. */
  layout: string;
  backend: BackendName;
  /** The digest of the pass. */
  pass: string;
  ids: number[];
  /** With `weights`, which stay on disk: the digest of a sample of them. */
  weightsSample?: string;
  /** Differs each time that a fit is started, and is no part of the job's id. A worker opens the data once for each. */
  opening: string;
}

export interface RangeResult extends ReadLog {
  sum: RangeSum;
  /** Differs for each worker. */
  worker: string;
}

export const passKey = (digest: string): string => `polyad:pass:${digest}`;
export const sumKey = (jobId: string): string => `polyad:sum:${jobId}`;

export function layoutDigest({ dtype }: Tensor, { tiling, modes, order }: Stream): string {
  return digestOf([dtype, tiling.shape, tiling.tile, modes, order]);
}

export function checkedRangeJob(data: unknown): RangeJob {
  const { version, file, load, layout, backend, pass, ids, opening, weights, weightsVariable, weightsSample } = (data ??
    {}) as RangeJob;
  requireVersion(version, RANGE_JOB.version);
  const areTexts = [file, layout, backend, pass, opening].every((text) => typeof text === 'string');
  if (!areTexts || !Array.isArray(ids) || !ids.every((id) => isWholeNumber(id, 0)))
    throw new PolyadError('the job lacks its file, layout, backend, pass or chunks');
  if (![weights, weightsVariable].every((text) => text === undefined || typeof text === 'string'))
    throw new PolyadError('the job lacks the file of its weights');
  checkOptions('a job', load, LOAD_OPTION_CHECKS);
  return { version, file, load, layout, backend, pass, ids, opening, weights, weightsVariable, weightsSample };
}

/** The length of a JSON text, that text, and then the bytes of every Float64Array in the value. */
export function packed(value: object): Buffer {
  const arrays: Uint8Array[] = [];
  const text = JSON.stringify(value, (_, part) => {
    if (typeof part === 'number' && !Number.isFinite(part)) return { $number: String(part) };
    if (!ArrayBuffer.isView(part)) return part;
    arrays.push(new Uint8Array(part.buffer, part.byteOffset, part.byteLength));
    return { $bytes: part.byteLength };
  });
  const length = Buffer.alloc(4);
  length.writeUInt32LE(Buffer.byteLength(text));
  return Buffer.concat([length, Buffer.from(text), ...arrays]);
}

export function unpacked<Value>(bytes: Buffer): Value {
  let at = 4 + bytes.readUInt32LE();
  return JSON.parse(bytes.toString('utf8', 4, at), (_, part) => {
    if (part?.$number !== undefined) return Number(part.$number);
    if (part?.$bytes === undefined) return part ?? undefined;
    if (!isWholeNumber(part.$bytes, 0, bytes.length - at)) throw new PolyadError('a message in the queue is truncated');
    return new Float64Array(new Uint8Array(bytes.subarray(at, (at += part.$bytes))).buffer);
  });
}
