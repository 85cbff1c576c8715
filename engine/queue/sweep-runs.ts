// A sweep's runs, one job for each.
import { digestOf } from '../io/stored/fingerprint';
import type { RunName } from '../io/stored/sweep-store';
import type { ModelRecord } from '../model/parameters';
import { PolyadError } from '../support/errors';
import type { Modes } from '../tensor/modes';
import { type QueueClient, TRANSFER_SECONDS, type Watch } from './client';
import { jobFor, type JobResult, recordIn, type SharedPart } from './job';

export interface Collector extends Pick<Watch, 'pacer' | 'warn'> {
  modes: Modes;
  finish(run: RunName, record: ModelRecord): Promise<void>;
}

/** Looking takes processor time from any worker on this machine, but a late look at the last runs delays the result. */
const POLL_MILLISECONDS = { usual: 300, nearTheEnd: 60 };
const LAST_RUNS = 16;

/** Resolves once `finish` has had every run. */
export async function spreadRuns(
  client: QueueClient,
  shared: SharedPart,
  runs: RunName[],
  collector: Collector,
): Promise<void> {
  const { pending, queue } = client;
  // High ranks take longest, and starting with them leaves no worker with a long run at the end.
  const jobs = new Map(
    runs
      .toSorted((a, b) => b.rank - a.rank)
      .map((run) => [digestOf(jobFor(shared, run)), { run, job: jobFor(shared, run) }]),
  );
  for (const id of jobs.keys()) pending.add(id);

  async function collect(id: string): Promise<void> {
    const done = await client.ask(queue.getJob(id), TRANSFER_SECONDS);
    if (!done?.finishedOn) return;
    const { run, job } = jobs.get(id)!;
    if (!done.returnvalue)
      throw new PolyadError(`a worker could not fit rank ${run.rank} with seed ${run.seed}: ${done.failedReason}`);
    await collector.finish(run, recordIn(done.returnvalue as JobResult, job, collector.modes));
    pending.delete(id);
    client.noteWorker();
    await client.removeAll([id]);
  }

  let isFirst = true;
  async function look(): Promise<number | undefined> {
    // A failure from an earlier sweep may have been put right since.
    if (isFirst) await client.removeAll(await client.pendingIn('failed'));
    isFirst = false;
    const present = new Set(await client.pendingIn('waiting', 'active', 'completed', 'failed'));
    await client.add(
      'fit',
      [...pending].filter((id) => !present.has(id)).map((id) => [id, jobs.get(id)!.job]),
    );
    for (const id of await client.pendingIn('completed', 'failed')) await collect(id);
    return pending.size === 0 ? undefined : POLL_MILLISECONDS[pending.size > LAST_RUNS ? 'usual' : 'nearTheEnd'];
  }
  if (pending.size > 0) await client.watch({ ...collector, noun: 'sweep', look });
}
