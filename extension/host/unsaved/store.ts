// Each run has a folder in the extension's storage until its result is in place. All windows share these folders.
import { randomUUID } from 'node:crypto';
import { mkdir, readdir, readFile, rm, stat, utimes, writeFile } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join } from 'node:path';
import type { FitRequest } from '../../shared/fit-request';
import { resultFiles } from '../../shared/result-files';
import type { SweepRequest } from '../../shared/sweep-messages';
import { exists, type MarkedSite } from '../whereabouts';

/** Beyond this, the oldest runs that never finished give way. A finished model stays until the user decides. */
export const MOST_UNFINISHED = 50;
const RENEWAL_MILLISECONDS = 10_000;
/** A process's id proves nothing on another machine, or after a restart, so its hold also has to be renewed. */
const HOLD_MILLISECONDS = 60_000;

/** All that it takes to put a run's result in its place, or to start it again. */
export interface RunOrder {
  title: string;
  site: MarkedSite;
  task: { fit: FitRequest } | { sweep: SweepRequest };
  /** The first folder of the window that started it. */
  workspace?: string;
}

/** Absent if the run's window went away. */
export type Ending = 'cancelled' | 'failed';

export interface UnsavedRun extends RunOrder {
  /** In the storage. */
  folder: string;
  started: number;
  ending?: Ending;
  model?: { path: string; isFinished: boolean; standing?: string };
}

const orderFile = (folder: string) => join(folder, 'run.json');
const holderFile = (folder: string) => join(folder, 'holder.json');
const endingFile = (folder: string) => join(folder, 'ending.txt');
const textOf = (path: string) => readFile(path, 'utf8').catch(() => undefined);

async function jsonOf<Value>(path: string): Promise<Value | undefined> {
  try {
    return JSON.parse(await readFile(path, 'utf8'));
  } catch {
    return undefined;
  }
}

function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== 'ESRCH';
  }
}

async function isFresh(path: string): Promise<boolean> {
  const stats = await stat(path).catch(() => undefined);
  return stats !== undefined && Date.now() - stats.mtimeMs < HOLD_MILLISECONDS;
}

async function isHeld(folder: string): Promise<boolean> {
  if (!(await isFresh(holderFile(folder)))) return false;
  const holder = await jsonOf<{ machine: string; pid: number }>(holderFile(folder));
  return !holder || holder.machine !== hostname() || isAlive(holder.pid);
}

async function modelIn(folder: string): Promise<UnsavedRun['model']> {
  const { finished, bestSoFar, standing } = resultFiles(folder);
  if (await exists(finished)) return { path: finished, isFinished: true };
  if (await exists(bestSoFar)) return { path: bestSoFar, isFinished: false, standing: await textOf(standing) };
  return undefined;
}

export async function runIn(folder: string): Promise<UnsavedRun | undefined> {
  const order = await jsonOf<RunOrder & { started: number }>(orderFile(folder));
  const ending = (await textOf(endingFile(folder))) as Ending | undefined;
  return order && { ...order, folder, ending, model: await modelIn(folder) };
}

async function remove(folder: string): Promise<void> {
  await rm(orderFile(folder), { force: true });
  await rm(folder, { recursive: true, force: true, maxRetries: 3 });
}

/** While a window holds a run's folder, no window lists it. */
export class Hold {
  private readonly renewal = setInterval(() => {
    utimes(holderFile(this.folder), new Date(), new Date()).catch(() => {});
  }, RENEWAL_MILLISECONDS).unref();

  private constructor(readonly folder: string) {}

  static async on(folder: string): Promise<Hold> {
    await writeFile(holderFile(folder), JSON.stringify({ machine: hostname(), pid: process.pid }), { flag: 'wx' });
    return new Hold(folder);
  }

  /** Undefined if another window has taken it. */
  static async take({ folder }: UnsavedRun): Promise<Hold | undefined> {
    if (await isHeld(folder)) return undefined;
    await rm(holderFile(folder), { force: true });
    return Hold.on(folder).catch(({ code }) => {
      // A full disk must not keep the user from a model, nor from making room.
      return code === 'ENOENT' || code === 'EEXIST' ? undefined : new Hold(folder);
    });
  }

  /** Leaves the run to be listed. */
  async release(ending?: Ending): Promise<void> {
    clearInterval(this.renewal);
    if (ending) await writeFile(endingFile(this.folder), ending).catch(() => {});
    await rm(holderFile(this.folder), { force: true });
  }

  async discard(): Promise<void> {
    clearInterval(this.renewal);
    await remove(this.folder);
  }
}

function isRepeatedBy(run: UnsavedRun, { site, task }: RunOrder): boolean {
  const identity = site.identities?.data;
  const isSameFile = run.site.data.path === site.data.path || (identity && run.site.identities?.data === identity);
  const stepsOf = ({ data }: MarkedSite) => data.options?.preparation;
  return Boolean(isSameFile) && JSON.stringify([run.task, stepsOf(run.site)]) === JSON.stringify([task, stepsOf(site)]);
}

export class RunStore {
  constructor(private readonly root: string) {}

  /** The runs that nobody holds, the latest first, and how many others there are. */
  async list(): Promise<{ unsaved: UnsavedRun[]; held: number }> {
    const unsaved: UnsavedRun[] = [];
    let held = 0;
    for (const name of await readdir(this.root).catch(() => [])) {
      const folder = join(this.root, name);
      if (await isHeld(folder)) held++;
      else {
        const run = await runIn(folder);
        if (run) unsaved.push(run);
        // What is left of a removal that was cut short.
        else if (!(await exists(orderFile(folder))) && !(await isFresh(folder))) await remove(folder).catch(() => {});
      }
    }
    return { unsaved: unsaved.sort((a, b) => b.started - a.started), held };
  }

  /** The new run takes the place of an equal one that has no model to lose. */
  async begin(order: RunOrder): Promise<Hold> {
    const unfinished = (await this.list()).unsaved.filter(({ model }) => !model?.isFinished);
    for (const [at, run] of unfinished.entries())
      if (at >= MOST_UNFINISHED || (!run.model && isRepeatedBy(run, order))) await remove(run.folder);
    const folder = join(this.root, randomUUID());
    await mkdir(folder, { recursive: true });
    const hold = await Hold.on(folder);
    try {
      await writeFile(orderFile(folder), JSON.stringify({ ...order, started: Date.now() }));
      return hold;
    } catch (error) {
      await hold.discard();
      throw error;
    }
  }
}
