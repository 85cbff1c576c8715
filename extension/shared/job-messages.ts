// What the extension host and its child processes say to each other about jobs.

export interface JobProgress {
  message: string;
  /** From 0 to 1, where it is known. */
  fraction?: number;
}

export type ToWorker =
  | { type: 'job'; id: number; name: string; input: unknown }
  | { type: 'cancel-job'; id: number };

export type FromWorker =
  | { type: 'job-progress'; id: number; progress: JobProgress }
  | { type: 'job-done'; id: number; result: unknown }
  /** Only a fault of Polyad's own comes with a stack. */
  | { type: 'job-failed'; id: number; message: string; stack?: string };
