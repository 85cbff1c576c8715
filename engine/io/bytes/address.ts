// An http or https address that the user gave. It can hold a password or a token, so no message quotes all of it.
import { PolyadError } from '../../support/errors';

export const isAddress = (path: unknown): boolean => typeof path === 'string' && /^https?:\/\//i.test(path);

export function parseAddress(text: string): URL {
  if (URL.canParse(text)) return new URL(text);
  throw new PolyadError('it is not a valid address');
}

/** A path as it is, and an address without its secrets. */
export function shown(path: string): string {
  if (!isAddress(path)) return path;
  return URL.canParse(path) ? new URL(path).origin + new URL(path).pathname : 'the address';
}

export function isUnder(prefix: string, { origin, pathname }: URL): boolean {
  const allowed = new URL(prefix);
  // A server may decode these into a step upwards, which the parser has not seen.
  const mayClimb = /%2f|%5c|%25|(\.|%2e);/i.test(pathname.slice(allowed.pathname.length));
  return origin === allowed.origin && `${pathname}/`.startsWith(allowed.pathname.replace(/\/?$/, '/')) && !mayClimb;
}
