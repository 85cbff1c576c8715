import { crc32 } from 'node:zlib';
import type * as Fflate from 'fflate';
import type * as Yauzl from 'yauzl';
import { messageOf, PolyadError } from '../../support/errors';
import { formatBytes } from '../../support/text';
import { type Bytes, withFileBytes } from './source';
import { beyondLimit, LIMITS } from '../limits';
import { checkUnpackedSize, type Chunks, chunksOf, inflated, StreamedBytes } from './streams';

const [STORED, DEFLATED] = [0, 8];

/** fflate writes no ZIP64. */
const LARGEST_ARCHIVE = 2 ** 32 - 2 ** 20;

/** Uncompressed and with a fixed date, so that equal entries give equal bytes. */
export function zip(entries: Record<string, Uint8Array>): Uint8Array {
  const size = Object.values(entries).reduce((total, bytes) => total + bytes.length, 0);
  if (size > LARGEST_ARCHIVE)
    throw new PolyadError(`the model takes ${formatBytes(size)}, and a model file holds at most 4 GB`);
  const { zipSync }: typeof Fflate = require('fflate');
  return zipSync(entries, { level: 0, mtime: new Date(2000, 0, 1) });
}

export function isZip(head: Buffer): boolean {
  return head.toString('latin1', 0, 4) === 'PK\x03\x04';
}

export interface ZipEntry {
  size: number;
  /** Lets `work` read forwards through the entry, and then checks its CRC. */
  read<Result>(work: (bytes: Bytes) => Promise<Result>): Promise<Result>;
  /** The same for a look at its start, with no check. */
  peek<Result>(work: (bytes: Bytes) => Promise<Result>): Promise<Result>;
}

export type Archive = Map<string, ZipEntry>;

function notIntact(error: unknown): never {
  if (error instanceof PolyadError || (error as NodeJS.ErrnoException).syscall) throw error;
  throw new PolyadError(`it is not an intact .npz, .xlsx or .zip archive (${messageOf(error).split('. ')[0]})`);
}

function entryOf(file: Bytes, directory: Yauzl.ZipFile, entry: Yauzl.Entry, name: string): ZipEntry {
  const { compressedSize, uncompressedSize: size, compressionMethod } = entry;
  async function* content(): Chunks {
    const header = await directory.readLocalFileHeaderPromise(entry, { minimal: true }).catch(notIntact);
    const packed = chunksOf(file, header.fileDataStart, header.fileDataStart + compressedSize);
    let [checksum, length] = [0, 0];
    for await (const chunk of compressionMethod === STORED ? packed : inflated(packed, 'deflate')) {
      if ((length += chunk.length) > size) break;
      checksum = crc32(chunk, checksum);
      yield chunk;
    }
    if (length !== size || checksum !== entry.crc32)
      throw new PolyadError(`it is damaged: its entry ${name} does not match its checksum`);
  }
  async function open<Result>(work: (bytes: StreamedBytes) => Promise<Result>): Promise<Result> {
    if (entry.isEncrypted()) throw new PolyadError(`its entry ${name} is encrypted`);
    if (compressionMethod !== STORED && compressionMethod !== DEFLATED)
      throw new PolyadError(`its entry ${name} is compressed by a method other than deflate`);
    if (compressedSize > file.size) throw new PolyadError(`it is truncated inside its entry ${name}`);
    checkUnpackedSize(size, compressedSize);
    const bytes = new StreamedBytes(content(), size);
    return work(bytes).finally(() => bytes.close());
  }
  return {
    size,
    peek: open,
    read: (work) =>
      open(async (bytes) => {
        const result = await work(bytes);
        await bytes.finish();
        return result;
      }),
  };
}

/** Reads only the directory; entries are unpacked as they are asked for. ZIP64 is understood. */
export async function openArchive(file: Bytes, most: 'variables' | 'parts' = 'variables'): Promise<Archive> {
  const { fromRandomAccessReaderPromise, RandomAccessReader }: typeof Yauzl = require('yauzl');
  const reader = new (class extends RandomAccessReader {
    override read(
      buffer: Buffer,
      offset: number,
      length: number,
      position: number,
      done: (error: Error | null) => void,
    ) {
      file.read(buffer.subarray(offset, offset + length), position).then(() => done(null), done);
    }
  })();
  const archive: Archive = new Map();
  try {
    const directory = await fromRandomAccessReaderPromise(reader, file.size, {
      autoClose: false,
      decodeStrings: false,
    });
    if (directory.entryCount > LIMITS[most]) throw beyondLimit('it exceeds', most, 'entries');
    for await (const entry of directory.eachEntry()) {
      const name = entry.fileName.toString();
      archive.set(name, entryOf(file, directory, entry, name));
    }
  } catch (error) {
    notIntact(error);
  }
  return archive;
}

export function withArchive<Result>(path: string, work: (archive: Archive) => Promise<Result>): Promise<Result> {
  return withFileBytes(path, async (file) => work(await openArchive(file)));
}
