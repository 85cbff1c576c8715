// A worker's only way to its data.
import { readdir, realpath, stat } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { readyKernels } from '../backend/select';
import { isAddress, parseAddress, shown } from '../io/bytes/address';
import { isWithin } from '../io/bytes/store';
import type { DiskTensor } from '../io/chunked/tensor';
import { namingFile } from '../io/files';
import { digestOf, fingerprintOf } from '../io/stored/fingerprint';
import { isZarrMetadata } from '../io/formats/zarr/metadata';
import { loadWithin } from '../io/load';
import { digestOfWeights } from '../io/stored/weights';
import { partsOf, weighingOf } from '../io/weights';
import { PolyadError } from '../support/errors';
import { Pacer } from '../support/pacer';
import type { Tensor } from '../tensor/tensor';
import type { Weighing } from '../tensor/weighing';
import type { Job, JobData } from './job';
import type { RangeJob } from './range-job';
import { sampleDigestOf } from './weighted-pass';

const contextFor = (signal: AbortSignal) => ({ kernels: readyKernels(), pacer: new Pacer(signal) });

export class DataRoot {
  /** The latest tensor, which serves the next job too unless that differs or a file has been touched. */
  private latest?: { key: string; tensor: Tensor; weights?: Tensor; weighed?: { key: string; weighing: Weighing } };

  private constructor(
    private readonly folder: string | undefined,
    private readonly prefixes: string[],
  ) {}

  /** A folder, of which the last counts, and any number of address prefixes. */
  static async open(roots: readonly string[]): Promise<DataRoot> {
    const prefixes: string[] = [];
    for (const root of roots.filter(isAddress))
      prefixes.push(await namingFile('read', root, async () => shown(parseAddress(root).href)));
    const folder = roots.findLast((root) => !isAddress(root));
    if (folder === undefined) return new DataRoot(undefined, prefixes);
    return namingFile('read', folder, async () => {
      if (!(await stat(folder)).isDirectory()) throw new PolyadError('it is not a folder');
      return new DataRoot(await realpath(folder), prefixes);
    });
  }

  toString(): string {
    return [this.folder ?? [], this.prefixes].flat().join(' and ');
  }

  /** Follows every link. The refusal does not say whether a path outside the root exists. */
  private async stamp(path: string, name: string): Promise<{ isFolder: boolean; text: string }> {
    const real = await realpath(path).catch(() => undefined);
    if (real === undefined || this.folder === undefined || !isWithin(this.folder, real))
      throw new PolyadError(`${name} is not a file under its --data-root`);
    const found = await stat(real, { bigint: true });
    return { isFolder: found.isDirectory(), text: [real, found.ino, found.size, found.ctimeNs].join() };
  }

  /** Changes whenever one of the files does. A folder can hold links too, and a Zarr store at any depth. */
  private async stamps(name: string, seen = new Set<string>()): Promise<string[]> {
    const path = resolve(this.folder ?? '', name);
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

  /** An address is checked at each request. */
  private async pathOf(name: string): Promise<string> {
    if (isAddress(name)) return name;
    const path = resolve(this.folder ?? '', name);
    await this.stamp(path, name);
    return path;
  }

  private get bounds() {
    return { root: this.folder, prefixes: this.prefixes };
  }

  private async load({ file, load: reading }: JobData, signal: AbortSignal): Promise<Tensor> {
    this.latest = undefined;
    const [path, mask] = [await this.pathOf(file), reading.mask && (await this.pathOf(reading.mask))];
    return loadWithin(this.bounds, path, { ...reading, mask, signal });
  }

  async tensorFor(job: Job, signal: AbortSignal): Promise<Tensor> {
    const { file, load: reading, fingerprint } = job;
    const names = reading.mask === undefined ? [file] : [file, reading.mask];
    const stamps = await Promise.all(names.map((name) => (isAddress(name) ? [] : this.stamps(name))));
    const key = digestOf([file, reading, fingerprint, stamps]);
    if (this.latest?.key === key) return this.latest.tensor;
    const tensor = await this.load(job, signal);
    if ((await fingerprintOf(contextFor(signal), tensor)) !== fingerprint)
      throw new PolyadError(
        `its copy of ${names.map(shown).join(' or ')} differs from the sweep's: the fingerprints do not match`,
      );
    this.latest = { key, tensor };
    return tensor;
  }

  /** For the tensor that `tensorFor` has just given. */
  async weighingFor({ weights, weightsVariable, settings }: Job, signal: AbortSignal): Promise<Weighing | undefined> {
    if (weights === undefined) return undefined;
    const [latest, path] = [this.latest!, await this.pathOf(weights)];
    const key = digestOf([
      weights,
      weightsVariable,
      settings.weights,
      isAddress(weights) ? [] : await this.stamps(weights),
    ]);
    if (latest.weighed?.key === key) return latest.weighed.weighing;
    const context = contextFor(signal);
    const weighing = (await weighingOf(context, latest.tensor, { weights: path, weightsVariable }, this.bounds))!;
    if ((await digestOfWeights(context, weighing.parts)) !== settings.weights)
      throw new PolyadError(`its copy of ${shown(weights)} differs from the sweep's: the fingerprints do not match`);
    latest.weighed = { key, weighing };
    return weighing;
  }

  /** For the tensor that `diskTensorFor` has just given. */
  async diskWeightsFor(
    { weights, weightsVariable, weightsSample }: RangeJob,
    signal: AbortSignal,
  ): Promise<Tensor | undefined> {
    const latest = this.latest!;
    if (weights === undefined || latest.weights) return latest.weights;
    const [context, path] = [contextFor(signal), await this.pathOf(weights)];
    const { parts } = await partsOf(context, latest.tensor, { weights: path, weightsVariable }, this.bounds);
    if (!parts[0].onDisk || (await sampleDigestOf(context, parts[0])) !== weightsSample)
      throw new PolyadError(`its copy of ${shown(weights)} differs from the fit's`);
    return (latest.weights = parts[0]);
  }

  /** It is not read through, as a sweep's is. Its files are checked as they are opened. */
  async diskTensorFor(job: RangeJob, signal: AbortSignal): Promise<DiskTensor> {
    const key = digestOf([job.file, job.load, job.opening]);
    if (this.latest?.key !== key) {
      const tensor = await this.load({ ...job, load: { ...job.load, onDisk: true } }, signal);
      this.latest = { key, tensor };
    }
    return this.latest.tensor as DiskTensor;
  }
}
