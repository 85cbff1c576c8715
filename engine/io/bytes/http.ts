// Files behind an address. Only the answer "not found" means that one is absent; any other failure is an error.
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf, PolyadError } from '../../support/errors';
import { requireMemory } from '../../support/memory';
import { isUnder, parseAddress } from './address';
import { inMemory } from './source';
import type { ByteRange, Got, Place, Store } from './store';

const RETRY_MILLISECONDS = [200, 600, 1500, 4000];
/** A silence is dear, so it counts as this many failures. */
const SILENCE = { seconds: 15, failures: 2 };
const MOST_REDIRECTS = 5;
const PASSING_STATUSES = [408, 425, 429, 500, 502, 503, 504];

/** Another attempt may succeed. */
class Passing extends Error {
  constructor(
    message: string,
    readonly weight = 1,
  ) {
    super(message);
  }
}

const silentSeconds = () => Number(process.env.POLYAD_HTTP_SECONDS) || SILENCE.seconds;

function headersFor({ username, password }: URL, range?: ByteRange): Record<string, string> {
  const login = Buffer.from(`${decodeURIComponent(username)}:${decodeURIComponent(password)}`).toString('base64');
  return {
    'accept-encoding': 'identity',
    ...(username && { authorization: `Basic ${login}` }),
    ...(range && {
      range:
        'offset' in range ? `bytes=${range.offset}-${range.offset + range.length - 1}` : `bytes=-${range.suffixLength}`,
    }),
  };
}

/** Each redirect is checked before it is followed. */
async function respond(first: URL, { prefixes }: Place, range: ByteRange | undefined, signal: AbortSignal) {
  for (let url = first, redirects = 0; ; redirects++) {
    if (!/^https?:$/.test(url.protocol) || prefixes?.every((prefix) => !isUnder(prefix, url)))
      throw new PolyadError(
        `${redirects > 0 ? 'the server redirects to' : 'it names'} an address that is not ${prefixes ? 'under its --data-root' : 'http or https'}`,
      );
    const headers = headersFor(url.origin === first.origin ? first : url, range);
    const response = await fetch(url.origin + url.pathname + url.search, { headers, redirect: 'manual', signal });
    const location = response.headers.get('location');
    if (!location || ![301, 302, 303, 307, 308].includes(response.status)) return response;
    await response.body?.cancel();
    if (redirects === MOST_REDIRECTS) throw new PolyadError(`the server redirects more than ${MOST_REDIRECTS} times`);
    url = new URL(location, url);
  }
}

/** A server may ignore the range, and send everything. */
function asked(bytes: Buffer, { status, headers }: Response, key: string, range?: ByteRange): Buffer {
  if (!range) return bytes;
  const length = 'offset' in range ? range.length : range.suffixLength;
  const sentFrom = status === 206 ? Number(/^bytes (\d+)-/.exec(headers.get('content-range') ?? '')?.[1]) : 0;
  const from = 'offset' in range ? range.offset - sentFrom : bytes.length - length;
  if (from >= 0 && from + length <= bytes.length) return bytes.subarray(from, from + length);
  throw new PolyadError(`its file ${key} is truncated: its data ends before its index says`);
}

async function attempt(
  url: URL,
  place: Place,
  key: string,
  range?: ByteRange,
  cancel?: AbortSignal,
): Promise<Got | undefined> {
  const silence = new AbortController();
  const timer = setTimeout(() => silence.abort(), 1000 * silentSeconds());
  try {
    const response = await respond(
      url,
      place,
      range,
      AbortSignal.any(cancel ? [cancel, silence.signal] : [silence.signal]),
    );
    const { status, statusText, headers } = response;
    if (status !== 200 && !(status === 206 && range)) {
      await response.body?.cancel();
      if (status === 404) return undefined;
      const answer = `the server answers ${`${status} ${statusText}`.trim()} for ${key}`;
      throw PASSING_STATUSES.includes(status) ? new Passing(answer) : new PolyadError(answer);
    }
    const parts = [];
    let length = 0;
    for await (const part of response.body ?? []) {
      requireMemory(2 * (length += part.length), `its file ${key}`);
      parts.push(part);
      timer.refresh();
    }
    const version = headers.get('etag') ?? headers.get('last-modified') ?? 'present';
    // Not from Node's pool of small buffers, since codecs take it to be aligned.
    const bytes = Buffer.allocUnsafeSlow(length);
    parts.reduce((at, part) => (bytes.set(part, at), at + part.length), 0);
    return { bytes: asked(bytes, response, key, range), version };
  } catch (error) {
    cancel?.throwIfAborted();
    if (error instanceof PolyadError || error instanceof Passing) throw error;
    if (silence.signal.aborted)
      throw new Passing(`the server was silent for ${silentSeconds()} s when asked for ${key}`, SILENCE.failures);
    throw new Passing(
      `the request for ${key} failed (${messageOf((error as Error).cause ?? error) || 'no connection'})`,
    );
  } finally {
    clearTimeout(timer);
  }
}

export function httpStore(place: Place, signal?: AbortSignal): Store {
  const base = parseAddress(place.path);
  async function get(key: string, range?: ByteRange): Promise<Got | undefined> {
    const url = new URL(base);
    url.pathname = `${base.pathname.replace(/\/$/, '')}/${key.split('/').map(encodeURIComponent).join('/')}`;
    for (let attempts = 1, failures = 0; ; attempts++) {
      try {
        return await attempt(url, place, key, range, signal);
      } catch (error) {
        if (!(error instanceof Passing)) throw error;
        if ((failures += error.weight) > RETRY_MILLISECONDS.length)
          throw new PolyadError(`${error.message}; it was tried ${attempts} times`);
        await sleep(RETRY_MILLISECONDS[attempts - 1], undefined, { signal }).catch(() => signal!.throwIfAborted());
      }
    }
  }
  // Only metadata is asked for this way, and some of it twice.
  const documents = new Map<string, Promise<Got | undefined>>();
  const document = (key: string) => documents.get(key) ?? documents.set(key, get(key)).get(key)!;
  return {
    place,
    get,
    has: async (key) => (await document(key)) !== undefined,
    async open(key, work) {
      const got = await document(key);
      if (!got) throw new PolyadError(`the server has no ${key}`);
      return work(inMemory(key, got.bytes));
    },
  };
}
