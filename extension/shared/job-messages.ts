// A job is the kernel protocol's `call`, so that a worker and a notebook's kernel can serve the same ones.
import type { Cancel, Message, Request } from '../../kernel/protocol';

/** How long a job that has a result may take to save it, once it is stopped. */
export const SAVING_MILLISECONDS = 30_000;

export interface JobProgress {
  message: string;
  /** From 0 to 1, where it is known. */
  fraction?: number;
  /** Whether the job would save something if it were stopped now, and so needs time to stop. */
  hasResult?: boolean;
}

export type ToChild = Request | Cancel;
export type FromChild = Message | { type: 'progress'; id: number; progress: JobProgress };
