// A session in a child process: `fork('dist/kernel/ipc.js', { cwd })`, then send the requests of protocol.ts.
import { messageOf } from '../engine/support/errors';
import { exitWith } from './errors';
import type { Message, Replies, Request } from './protocol';
import { Session } from './session';

/** Answers a `call`. `session.find` gives it the live value behind an id or a name. */
export type Handler = (argument: never, session: Session) => unknown;

export interface IpcOptions {
  handlers?: Record<string, Handler>;
}

function send(message: Message): void {
  if (process.connected) process.send?.(message);
}

async function answer(
  session: Session,
  request: Request,
  { handlers = {} }: IpcOptions,
): Promise<Replies[keyof Replies]> {
  switch (request.type) {
    case 'execute':
      return session.execute(request.code, (output) => send({ type: 'output', id: request.id, output }));
    case 'interrupt':
      session.interrupt();
      return null;
    case 'complete':
      return session.complete(request.code, request.position);
    case 'inspect':
      return session.inspect(request.code, request.position);
    case 'variables':
      return session.variables();
    case 'call':
      if (!Object.hasOwn(handlers, request.handler)) throw new Error(`there is no handler "${request.handler}"`);
      return handlers[request.handler](request.argument as never, session);
    default:
      throw new Error(`there is no request "${(request as Request).type}"`);
  }
}

/** Serves the parent until it disconnects. Requests may be sent before `ready`. */
export function serveOverIpc(options: IpcOptions = {}): void {
  const started = Session.start();
  started.then(() => send({ type: 'ready' }), exitWith);
  process.on('disconnect', () => process.exit());
  process.on('message', (request: Request) => {
    const { id } = request;
    started
      .then((session) => answer(session, request, options))
      .then((value) => send({ type: 'reply', id, value }))
      .catch((error) => send({ type: 'failure', id, message: messageOf(error) }));
  });
}

if (require.main === module) serveOverIpc();
