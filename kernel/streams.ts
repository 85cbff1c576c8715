import { StringDecoder } from 'node:string_decoder';
import type { Output } from './protocol';

const WINDOW_MILLISECONDS = 100;
const SENDS_PER_WINDOW = 10;

type StreamOutput = Extract<Output, { type: 'stream' }>;

/** Turns what the process prints into outputs. A flood is joined, since Jupyter drops messages that come too fast. */
export class StreamCapture {
  private waiting?: StreamOutput;
  private timer?: NodeJS.Timeout;
  private windowStarted = -Infinity;
  private sends = 0;

  constructor(private readonly send: (output: Output) => void) {
    for (const name of ['stdout', 'stderr'] as const) {
      const decoder = new StringDecoder();
      process[name].write = (chunk: string | Uint8Array, ...rest: unknown[]) => {
        this.write(name, typeof chunk === 'string' ? chunk : decoder.write(Buffer.from(chunk)));
        const done = rest.at(-1);
        if (typeof done === 'function') process.nextTick(done);
        return true;
      };
    }
  }

  flush(): void {
    const { waiting } = this;
    clearTimeout(this.timer);
    this.waiting = this.timer = undefined;
    if (waiting?.text) this.send(waiting);
  }

  private write(name: StreamOutput['name'], text: string): void {
    if (this.waiting?.name !== name) this.flush();
    (this.waiting ??= { type: 'stream', name, text: '' }).text += text;
    if (performance.now() - this.windowStarted > WINDOW_MILLISECONDS) {
      this.windowStarted = performance.now();
      this.sends = 0;
    }
    // A cell that never yields gives a timer no turn, so the first writes go at once.
    if (this.sends++ < SENDS_PER_WINDOW) this.flush();
    else this.timer ??= setTimeout(() => this.flush(), WINDOW_MILLISECONDS);
  }
}
