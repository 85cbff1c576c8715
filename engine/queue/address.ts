// A queue's URL. It can hold a password, so no message quotes it.
import { isIP } from 'node:net';
import { OptionError } from '../support/errors';

export interface QueueAddress {
  /** The URL without its user and password. */
  shown: string;
  connection: { host: string; port: number; db: number; username?: string; password?: string; tls?: object };
}

export const QUEUE_HELP = 'redis://host:port; the password can be in the URL or in POLYAD_QUEUE_PASSWORD';

const DEFAULT_PORT = 6379;

function parse(text: string): QueueAddress | undefined {
  const { protocol, hostname, port, pathname, search, hash, username, password } = new URL(text);
  // A password with a bare / ? or # spills into the later parts, where it must not be taken for a host and shown.
  if (!/^rediss?:$/.test(protocol) || !hostname || !/^(\/\d*)?$/.test(pathname) || search || hash) return undefined;
  const host = hostname.replace(/^\[|\]$/g, '');
  const connection = {
    host,
    port: Number(port || DEFAULT_PORT),
    db: Number(pathname.slice(1)),
    username: decodeURIComponent(username) || undefined,
    password: decodeURIComponent(password) || process.env.POLYAD_QUEUE_PASSWORD || undefined,
    // A server that holds several names picks its certificate by this one. An address is not a name.
    ...(protocol === 'rediss:' && { tls: isIP(host) ? {} : { servername: host } }),
  };
  return { shown: `${protocol}//${hostname}:${connection.port}${connection.db ? pathname : ''}`, connection };
}

export function parseQueueUrl(text: unknown): QueueAddress {
  let address;
  try {
    address = typeof text === 'string' ? parse(text) : undefined;
  } catch {
    // The parser's own error holds the URL.
  }
  if (address) return address;
  throw new OptionError(
    'queue',
    'must have the form redis://[[user]:password@]host[:port][/database], with any of / ? # % in the password percent-encoded',
  );
}
