// The threads that read and unpack one array. They start when needed and end when idle, so a tensor needs no closing.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { MessageChannel, type MessagePort, receiveMessageOnPort, Worker } from 'node:worker_threads';
import type { NumericArray } from '../../backend/backend';
import { messageOf, PolyadError } from '../../support/errors';
import type { Pacer } from '../../support/pacer';
import type { Slab } from '../../tensor/slabs';
import type { ReadLog, Recipe } from './recipe';

export interface ThreadData {
  recipe: Recipe;
  port: MessagePort;
  answered: Int32Array;
}

/** The room's memory is shared with the thread, or moves there and back. It then has the box at its start. */
export interface Order {
  box: Slab;
  strides: number[];
  room: NumericArray;
}

export type Request = Order & { id: number };

export interface Answer {
  id: number;
  room: NumericArray;
  log: ReadLog;
  problem?: string;
}

/** A read that is under way. */
export interface Ticket {
  id: number;
  thread: Thread;
  outcome?: NumericArray | Error;
  wake?(): void;
}

interface Thread {
  worker: Worker;
  port: MessagePort;
  answered: Int32Array;
  tickets: Map<number, Ticket>;
}

const IDLE_MILLISECONDS = 3000;
/** A library can loop for ever on a damaged file. */
const PATIENCE_SECONDS = 600;
const GLANCE_MILLISECONDS = 50;

/** A thread runs compiled code, even where this module has been loaded from its source. */
function programPath(): string {
  const beside = join(__dirname, 'thread.js');
  return existsSync(beside) ? beside : join(__dirname, '../../../dist/engine/io/chunked/thread.js');
}

export const movable = ({ buffer }: NumericArray): ArrayBuffer[] =>
  buffer[Symbol.toStringTag] === 'ArrayBuffer' ? [buffer as ArrayBuffer] : [];

export class ReaderPool {
  private readonly threads = new Set<Thread>();
  private requests = 0;
  private idle?: NodeJS.Timeout;

  /** `note` hears of every read, and may refuse it. */
  constructor(
    private readonly name: string,
    private readonly recipe: Recipe,
    private readonly note: (log: ReadLog) => void,
    private readonly onIdle: () => void,
  ) {}

  private failure(cause: string): PolyadError {
    return new PolyadError(`cannot read ${this.name}: ${cause}`);
  }

  private start(): Thread {
    const { port1: port, port2 } = new MessageChannel();
    const answered = new Int32Array(new SharedArrayBuffer(4));
    const workerData: ThreadData = { recipe: this.recipe, port: port2, answered };
    const worker = new Worker(programPath(), { workerData, transferList: [port2], execArgv: [] });
    const thread = { worker, port, answered, tickets: new Map() };
    worker.on('error', (error) => this.stop(thread, messageOf(error))).on('exit', () => this.stop(thread));
    port.on('message', (answer: Answer) => this.receive(thread, answer)).unref();
    worker.unref();
    this.threads.add(thread);
    return thread;
  }

  private stop(thread: Thread, cause = 'its reader stopped'): void {
    if (!this.threads.delete(thread)) return;
    for (const ticket of thread.tickets.values()) this.settle(ticket, this.failure(cause));
    thread.port.close();
    if (this.threads.size === 0) this.onIdle();
    void thread.worker.terminate();
  }

  private settle(ticket: Ticket, outcome: NumericArray | Error): void {
    ticket.thread.tickets.delete(ticket.id);
    ticket.outcome = outcome;
    ticket.wake?.();
    const stopIdle = () => [...this.threads].forEach((thread) => thread.tickets.size === 0 && this.stop(thread));
    (this.idle ??= setTimeout(stopIdle, IDLE_MILLISECONDS).unref()).refresh();
  }

  private receive({ tickets }: Thread, { id, room, log, problem }: Answer): void {
    const ticket = tickets.get(id);
    if (!ticket) return;
    try {
      this.note(log);
      this.settle(ticket, problem === undefined ? room : this.failure(problem));
    } catch (error) {
      this.settle(ticket, error as Error);
    }
  }

  /** It goes to the least busy of at most `threads`. */
  order(order: Order, threads: number): Ticket {
    const [least] = [...this.threads].slice(0, threads).sort((a, b) => a.tickets.size - b.tickets.size);
    const thread = least && (least.tickets.size === 0 || this.threads.size >= threads) ? least : this.start();
    const ticket = { id: this.requests++, thread };
    thread.tickets.set(ticket.id, ticket);
    thread.port.postMessage({ ...order, id: ticket.id } satisfies Request, movable(order.room));
    return ticket;
  }

  /** A thread that nobody waits for any more is ended, since a server may keep it waiting. */
  withdraw({ id, thread }: Ticket): void {
    if (thread.tickets.delete(id) && thread.tickets.size === 0) this.stop(thread);
  }

  private outcomeOf(ticket: Ticket, started: number): NumericArray | undefined {
    if (!ticket.outcome && performance.now() - started > 1000 * PATIENCE_SECONDS)
      this.stop(ticket.thread, `no progress in ${PATIENCE_SECONDS} s`);
    if (ticket.outcome && !ArrayBuffer.isView(ticket.outcome)) throw ticket.outcome;
    return ticket.outcome;
  }

  async wait(ticket: Ticket, pacer: Pacer): Promise<NumericArray> {
    for (const started = performance.now(); ;) {
      await pacer.pause();
      const room = this.outcomeOf(ticket, started);
      if (room) return room;
      await new Promise<void>((resolve) => {
        const timer = setTimeout(resolve, GLANCE_MILLISECONDS);
        ticket.wake = () => (clearTimeout(timer), resolve());
      });
    }
  }

  /** Blocks this thread, for the calls that have always been synchronous. */
  waitBlocking(ticket: Ticket): NumericArray {
    const { thread } = ticket;
    for (const started = performance.now(); ;) {
      const seen = Atomics.load(thread.answered, 0);
      for (let next; !ticket.outcome && (next = receiveMessageOnPort(thread.port));) this.receive(thread, next.message);
      const room = this.outcomeOf(ticket, started);
      if (room) return room;
      Atomics.wait(thread.answered, 0, seen, 1000);
    }
  }
}
