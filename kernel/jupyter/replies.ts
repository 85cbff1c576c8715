// The requests that are answered at once, without running anything.
import type { Session } from '../session';
import { type Incoming, PROTOCOL_VERSION } from './wire';

const { version } = require('../../../package.json');

/** Jupyter counts code points, and JavaScript counts UTF-16 units. */
const toUnits = (code: string, points = Infinity) => Array.from(code).slice(0, points).join('').length;
const toPoints = (code: string, units: number) => Array.from(code.slice(0, units)).length;

export const REPLIES: Record<string, (content: Incoming['content'], session: Session) => object> = {
  kernel_info_request: () => ({
    protocol_version: PROTOCOL_VERSION,
    implementation: 'polyad',
    implementation_version: version,
    banner: `Polyad ${version}: TypeScript with tensor decompositions, on tslab`,
    help_links: [],
    language_info: {
      name: 'typescript',
      version: (require('tslab') as typeof import('tslab')).versions.typescript,
      mimetype: 'text/typescript',
      file_extension: '.ts',
      pygments_lexer: 'typescript',
      codemirror_mode: 'typescript',
    },
  }),
  complete_request: ({ code = '', cursor_pos }, session) => {
    const { start, end, matches } = session.complete(code, toUnits(code, cursor_pos));
    return { matches, cursor_start: toPoints(code, start), cursor_end: toPoints(code, end), metadata: {} };
  },
  inspect_request: ({ code = '', cursor_pos }, session) => {
    const text = session.inspect(code, toUnits(code, cursor_pos));
    return { found: text !== null, data: text === null ? {} : { 'text/plain': text }, metadata: {} };
  },
  is_complete_request: ({ code = '' }) => {
    const { isCompleteCode }: typeof import('tslab/dist/converter') = require('tslab/dist/converter');
    const { completed, indent = '' } = isCompleteCode(code);
    return completed ? { status: 'complete' } : { status: 'incomplete', indent };
  },
  interrupt_request: (_, session) => {
    session.interrupt();
    return {};
  },
  comm_info_request: () => ({ comms: {} }),
  history_request: () => ({ history: [] }),
  shutdown_request: ({ restart }) => ({ restart: Boolean(restart) }),
};
