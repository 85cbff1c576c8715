// A session behind Jupyter's five sockets. tslab's own server cannot send `error` or `execute_result`.
import { setTimeout } from 'node:timers/promises';
import { Publisher, Router } from 'zeromq';
import { describeError } from '../errors';
import type { CellError, Output } from '../protocol';
import type { Session } from '../session';
import { startHeartbeat } from './heartbeat';
import { REPLIES } from './replies';
import { type Incoming, Wire } from './wire';

type Channel = 'shell' | 'control' | 'stdin' | 'iopub' | 'hb';

export type Connection = Record<`${Channel}_port`, number> & {
  transport: string;
  ip: string;
  key: string;
  signature_scheme?: string;
};

/** How long the cells that "Run all" sent behind a failed one may take to arrive. */
const ARRIVAL_MILLISECONDS = 50;
/** Without a timeout or a limit, a send is immediate and nothing is dropped. */
const LOSSLESS = { sendTimeout: 0, sendHighWaterMark: 0, linger: 1000 };

const errorContent = ({ name, message, traceback }: CellError) => ({ ename: name, evalue: message, traceback });

function messageFor(output: Output, count: number): [type: string, content: object] {
  if (output.type === 'stream') return ['stream', { name: output.name, text: output.text }];
  if (output.type === 'error') return ['error', errorContent(output)];
  // A value's identity lasts only as long as this process, so it stays out of saved notebooks.
  const content = { data: output.data, metadata: {} };
  if (output.type === 'result') return ['execute_result', { ...content, execution_count: count }];
  const type = output.type === 'update' ? 'update_display_data' : 'display_data';
  return [type, { ...content, transient: { display_id: output.displayId } }];
}

export class JupyterServer {
  private readonly sockets = {
    shell: new Router(LOSSLESS),
    control: new Router(LOSSLESS),
    stdin: new Router(),
    iopub: new Publisher(LOSSLESS),
  };
  private readonly wire: Wire;
  private count = 0;
  /** Requests that were waiting when a cell failed. */
  private readonly behindFailure: Buffer[][] = [];

  constructor(
    private readonly connection: Connection,
    private readonly session: Session,
  ) {
    this.wire = new Wire(connection.key, connection.signature_scheme);
  }

  /** Resolves once a client has asked for a shutdown. */
  async serve(): Promise<void> {
    const stopHeartbeat = await startHeartbeat(this.addressOf('hb'));
    for (const [channel, socket] of Object.entries(this.sockets)) await socket.bind(this.addressOf(channel as Channel));
    await Promise.race([this.listen(this.sockets.shell), this.listen(this.sockets.control)]);
    for (const socket of Object.values(this.sockets)) socket.close();
    await stopHeartbeat();
  }

  private addressOf(channel: Channel): string {
    const { transport, ip } = this.connection;
    return `${transport}://${ip}${transport === 'ipc' ? '-' : ':'}${this.connection[`${channel}_port`]}`;
  }

  private async listen(socket: Router): Promise<void> {
    for await (const frames of socket) {
      let last = await this.handle(socket, frames, false);
      while (socket === this.sockets.shell && last !== 'shutdown_request' && this.behindFailure.length > 0) {
        last = await this.handle(socket, this.behindFailure.shift()!, true);
      }
      if (last === 'shutdown_request') return;
    }
  }

  /** Answers one request, and returns its type. */
  private async handle(socket: Router, frames: Buffer[], aborting: boolean): Promise<string | undefined> {
    const request = this.wire.decode(frames);
    if (!request) return undefined;
    const type = request.header.msg_type;
    const reply = (content: object) =>
      socket.send(this.wire.encode(request.routing, request.header, type.replace(/request$/, 'reply'), content));
    this.publish(request, 'status', { execution_state: 'busy' });
    try {
      if (type === 'execute_request') {
        await reply(aborting ? { status: 'aborted', execution_count: this.count } : await this.execute(request));
      } else if (Object.hasOwn(REPLIES, type)) {
        await reply({ status: 'ok', ...REPLIES[type](request.content, this.session) });
      }
    } catch (error) {
      await reply({ status: 'error', ...errorContent(describeError(error)) });
    }
    this.publish(request, 'status', { execution_state: 'idle' });
    return type;
  }

  private async execute(request: Incoming): Promise<object> {
    const { code = '', silent = false, store_history = true, stop_on_error = true } = request.content;
    const count = !silent && store_history ? ++this.count : this.count;
    if (!silent) this.publish(request, 'execute_input', { code, execution_count: count });
    const listener = (output: Output) => silent || this.publish(request, ...messageFor(output, count));
    const execution = await this.session.execute(code, listener, count);
    if (execution.status === 'ok') return { status: 'ok', execution_count: count, payload: [], user_expressions: {} };
    if (stop_on_error && !silent) {
      await setTimeout(ARRIVAL_MILLISECONDS);
      while (this.sockets.shell.readable) this.behindFailure.push(await this.sockets.shell.receive());
    }
    return { status: 'error', execution_count: count, ...errorContent(execution.error) };
  }

  private publish(parent: Incoming, type: string, content: object): void {
    if (!this.sockets.iopub.closed)
      void this.sockets.iopub.send(this.wire.encode([type], parent.header, type, content));
  }
}
