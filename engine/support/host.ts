import type { Progress } from './progress';

export interface RunWatcher {
  progress(progress: Progress): void;
  end(outcome: 'finished' | 'stopped'): void;
}

/** What a program that hosts the library, such as a notebook kernel, adds to all the work that starts in it. */
export interface Host {
  /** Cancels any work that starts while it is set. */
  signal?: AbortSignal;
  watchRun?(run: { model: string; method: string; rank: number | number[]; shape: readonly number[] }): RunWatcher;
  /** Takes a finished model that no caller will get, such as a run of a sweep that was cancelled. */
  salvage?(model: unknown): void;
}

export const host: Host = {};
