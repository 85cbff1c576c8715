// A sweep's finished runs on disk: one folder for each tensor and settings, with sweep.json and a model file per run.
import { mkdir, readFile, stat } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { FAMILIES } from '../../model/families';
import type { ModelRecord } from '../../model/parameters';
import type { ModelKind } from '../../model/structure';
import { messageOf, PolyadError } from '../../support/errors';
import { isWholeNumber } from '../../support/options';
import { checkWritable, isFaultOfPlace, namingFile, writeAtomically } from '../files';
import { digestOf } from './fingerprint';
import { readModelFile, writeModelFile } from './model-file';

const FORMAT_VERSION = 1;

/** All that decides a run's result, but for its rank and seed. */
export interface SweepIdentity {
  fingerprint: string;
  model: ModelKind;
  settings: object;
}

export interface RunName {
  rank: number;
  seed: number;
}

const exists = (path: string) => stat(path).then(Boolean, () => false);

function checkManifest(text: string, digest: string): void {
  let manifest;
  try {
    manifest = JSON.parse(text);
  } catch {
    throw new PolyadError('it is not valid JSON; remove its folder to start again');
  }
  const { formatVersion, ...identity } = manifest ?? {};
  if (isWholeNumber(formatVersion, FORMAT_VERSION + 1))
    throw new PolyadError(`it has format version ${formatVersion}, from a later Polyad; upgrade Polyad`);
  if (formatVersion !== FORMAT_VERSION || digestOf(identity) !== digest)
    throw new PolyadError('it describes other data or settings than its name says; remove its folder to start again');
}

export class SweepStore {
  private readonly unwritten = new Set<string>();

  private constructor(
    readonly folder: string,
    private readonly kind: ModelKind,
  ) {}

  /** `formerly` gives the fingerprints that the same data had in earlier releases, whose runs are taken up if there are any. */
  static async open(
    parent: string,
    current: SweepIdentity,
    formerly: (() => Promise<string>)[] = [],
  ): Promise<SweepStore> {
    const folderOf = (identity: SweepIdentity) => resolve(parent, `${identity.model}-${digestOf(identity)}`);
    let identity = current;
    for (const fingerprint of (await exists(parent)) ? formerly : []) {
      if (await exists(folderOf(identity))) break;
      const former = { ...current, fingerprint: await fingerprint() };
      if (await exists(folderOf(former))) identity = former;
    }
    const [digest, folder] = [digestOf(identity), folderOf(identity)];
    const manifest = join(folder, 'sweep.json');
    await namingFile('write', parent, () => mkdir(folder, { recursive: true }));
    await checkWritable(manifest);
    if (await exists(manifest))
      await namingFile('read', manifest, async () => checkManifest(await readFile(manifest, 'utf8'), digest));
    else
      await writeAtomically(manifest, `${JSON.stringify({ formatVersion: FORMAT_VERSION, ...identity }, null, 2)}\n`);
    return new SweepStore(folder, identity.model);
  }

  private pathOf({ rank, seed }: RunName): string {
    return join(this.folder, `rank-${rank}-seed-${seed}.npz`);
  }

  /** A file that is damaged, or that holds another run, counts as absent, and `warn` says so. */
  async find(
    run: RunName,
    shape: readonly number[],
    warn: (message: string) => void,
  ): Promise<ModelRecord | undefined> {
    const path = this.pathOf(run);
    if (!(await exists(path))) return undefined;
    const record = await readModelFile(path).catch((error) => messageOf(error));
    if (typeof record !== 'string') {
      const { model, rank, seed } = record.report;
      const wanted = [this.kind, shape, FAMILIES[this.kind].rankFor(run.rank, shape), run.seed];
      if (JSON.stringify([model, record.report.shape, rank, seed]) === JSON.stringify(wanted)) return record;
    }
    warn(`${typeof record === 'string' ? record : `${path} holds another run`}; that run is made again`);
    return undefined;
  }

  /** The run's file, unless it could not be written or has gone since. */
  async fileOf(run: RunName): Promise<string | null> {
    const path = this.pathOf(run);
    return !this.unwritten.has(path) && (await stat(path).catch(() => undefined))?.isFile() ? path : null;
  }

  /** With `warn`, a folder that fails is no error, and `warn` hears of the first failure. */
  async keep(run: RunName, record: ModelRecord, warn?: (message: string) => void): Promise<void> {
    const path = this.pathOf(run);
    try {
      await writeModelFile(path, record);
    } catch (error) {
      if (!warn || !isFaultOfPlace(error as Error)) throw error;
      if (this.unwritten.size === 0)
        warn(`${messageOf(error)}; the sweep goes on, but cannot resume from runs that are not kept`);
      this.unwritten.add(path);
    }
  }
}
