import { inspect } from 'node:util';
import { viewerFor } from '../views';
import type { ShowOptions } from '../views/options';
import { renderHtml, renderText } from '../views/render';
import { fittedData } from './fitted-data';
import type { MimeBundle } from './protocol';

export function plainBundle(value: unknown): MimeBundle {
  return { 'text/plain': inspect(value) };
}

/** A value's view, or what Node would print if it has none. */
export async function bundleOf(value: unknown, options: ShowOptions = {}): Promise<MimeBundle> {
  const view = await viewerFor(value)?.view(value, { ...options, data: options.data ?? fittedData(value) });
  return view ? { 'text/html': await renderHtml(view), 'text/plain': renderText(view) } : plainBundle(value);
}
