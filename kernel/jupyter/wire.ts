// Jupyter's wire format: routing frames, a delimiter, a signature and four JSON frames.
import { createHmac, randomUUID, timingSafeEqual } from 'node:crypto';

export const PROTOCOL_VERSION = '5.3';
const DELIMITER = Buffer.from('<IDS|MSG>');

export interface Incoming {
  routing: Buffer[];
  header: { msg_type: string };
  content: { code?: string; cursor_pos?: number } & Record<string, unknown>;
}

export class Wire {
  private readonly session = randomUUID();
  private readonly algorithm: string;

  constructor(
    private readonly key: string,
    scheme = 'hmac-sha256',
  ) {
    this.algorithm = scheme.replace('hmac-', '');
  }

  /** Undefined for a message that is malformed or not signed with the key. */
  decode(frames: Buffer[]): Incoming | undefined {
    const at = frames.findIndex((frame) => frame.equals(DELIMITER));
    const parts = frames.slice(at + 2, at + 6);
    if (at < 0 || parts.length < 4) return undefined;
    const [given, expected] = [frames[at + 1], Buffer.from(this.sign(parts))];
    if (given.length !== expected.length || !timingSafeEqual(given, expected)) return undefined;
    try {
      const [header, , , content] = parts.map((part) => JSON.parse(part.toString()));
      return typeof header.msg_type === 'string' && content
        ? { routing: frames.slice(0, at), header, content }
        : undefined;
    } catch {
      return undefined;
    }
  }

  encode(routing: (Buffer | string)[], parent: object, type: string, content: object): (Buffer | string)[] {
    const header = {
      msg_id: randomUUID(),
      msg_type: type,
      session: this.session,
      username: 'polyad',
      date: new Date().toISOString(),
      version: PROTOCOL_VERSION,
    };
    const parts = [header, parent, {}, content].map((part) => JSON.stringify(part, wellFormed));
    return [...routing, DELIMITER, this.sign(parts), ...parts];
  }

  private sign(parts: (Buffer | string)[]): string {
    if (!this.key) return '';
    return parts.reduce((hmac, part) => hmac.update(part), createHmac(this.algorithm, this.key)).digest('hex');
  }
}

/** Half a surrogate pair is legal in JavaScript, but Jupyter cannot save a notebook that holds one. */
function wellFormed(_key: string, value: unknown): unknown {
  return typeof value === 'string' ? value.replace(/\p{Cs}/gu, '\ufffd') : value;
}
