// A rank sweep's runs in this process, as many at a time as fill a batch.
import type { RunName } from '../io/stored/sweep-store';
import type { ModelRecord } from '../model/parameters';
import { inBatches } from '../solve/driver/batch';
import type { Pacer } from '../support/pacer';
import type { Progress } from '../support/progress';

export interface LocalRuns {
  pacer: Pacer;
  shareOf(run: RunName): number;
  fit(run: RunName, onProgress: (progress: Progress) => void): Promise<ModelRecord>;
  /** Hears of the earliest run that is still under way. */
  follow(run: RunName, progress: Progress): void;
  /** Is called for one run at a time. */
  finish(run: RunName, record: ModelRecord): Promise<void>;
}

/** Runs that are under way together divide the time, so that their reports add up to what the sweep took. */
export async function makeRunsHere(runs: RunName[], { pacer, shareOf, fit, follow, finish }: LocalRuns): Promise<void> {
  const live: RunName[] = [];
  let finished = Promise.resolve();
  let [clock, eachHasHad] = [performance.now(), 0];
  function readClock(): [number, number] {
    const now = performance.now();
    eachHasHad += live.length && (now - clock) / live.length;
    return [(clock = now), eachHasHad];
  }
  await inBatches(runs, shareOf, async (run) => {
    const [began, before] = readClock();
    live.push(run);
    const record = await fit(run, (progress) => run === live[0] && follow(run, progress)).finally(() => {
      readClock();
      live.splice(live.indexOf(run), 1);
    });
    const [share, { seconds }] = [(eachHasHad - before) / (clock - began) || 1, record.report];
    seconds.solve *= share;
    seconds.error *= share;
    await (finished = finished.then(() => pacer.pause()).then(() => pacer.beside(finish(run, record))));
  });
}
