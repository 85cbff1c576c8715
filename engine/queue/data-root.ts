// A worker's only way to its data.
import { readdir, realpath, stat } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { readyKernels } from '../backend/select';
import { namingFile } from '../io/files';
import { digestOf, fingerprintOf } from '../io/stored/fingerprint';
import { isZarrMetadata } from '../io/formats/zarr/metadata';
import { loadWithin } from '../io/load';
import { PolyadError } from '../support/errors';
import { Pacer } from '../support/pacer';
import type { Tensor } from '../tensor/tensor';
import { isWithin, type Job } from './job';

export class DataRoot {
  /** The latest tensor, which serves the next job too unless that differs or a file has been touched. */
  private latest?: { key: string; tensor: Tensor };

  private constructor(readonly folder: string) {}

  static open(folder: string): Promise<DataRoot> {
    return namingFile('read', folder, async () => {
      if (!(await stat(folder)).isDirectory()) throw new PolyadError('it is not a folder');
      return new DataRoot(await realpath(folder));
    });
  }

  /** Follows every link. The refusal does not say whether a path outside the root exists. */
  private async stamp(path: string, name: string): Promise<{ isFolder: boolean; text: string }> {
    const real = await realpath(path).catch(() => undefined);
    if (real === undefined || !isWithin(this.folder, real))
      throw new PolyadError(`${name} is not a file under its --data-root`);
    const found = await stat(real, { bigint: true });
    return { isFolder: found.isDirectory(), text: [real, found.ino, found.size, found.ctimeNs].join() };
  }

  /** Changes whenever one of the files does. A folder can hold links too, and a Zarr store at any depth. */
  private async stamps(name: string, seen = new Set<string>()): Promise<string[]> {
    const path = resolve(this.folder, name);
    const { isFolder, text } = await this.stamp(path, name);
    const entries = isFolder && !seen.has(text) ? await readdir(path) : [];
    const isStore = seen.size > 0 || entries.some(isZarrMetadata);
    seen.add(text);
    const texts = [[text]];
    for (const entry of entries) {
      if (isStore) texts.push(await this.stamps(join(name, entry), seen));
      else if (!entry.startsWith('.')) texts.push([(await this.stamp(join(path, entry), join(name, entry))).text]);
    }
    return texts.flat();
  }

  async tensorFor({ file, load: reading, fingerprint }: Job, signal: AbortSignal): Promise<Tensor> {
    const names = reading.mask === undefined ? [file] : [file, reading.mask];
    const key = digestOf([file, reading, fingerprint, await Promise.all(names.map((name) => this.stamps(name)))]);
    if (this.latest?.key === key) return this.latest.tensor;
    this.latest = undefined;
    const [path, mask] = names.map((name) => resolve(this.folder, name));
    const tensor = await loadWithin(this.folder, path, { ...reading, mask, signal });
    if ((await fingerprintOf({ kernels: readyKernels(), pacer: new Pacer(signal) }, tensor)) !== fingerprint)
      throw new PolyadError(
        `its copy of ${names.join(' or ')} differs from the sweep's: the fingerprints do not match`,
      );
    this.latest = { key, tensor };
    return tensor;
  }
}
