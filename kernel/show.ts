import { randomUUID } from 'node:crypto';
import { inspect } from 'node:util';
import { checkShowOptions, type ShowOptions } from '../views/options';
import { currentScreen } from './screen';

/** Displays a tensor or a model in a notebook, at any point of a cell. Elsewhere, prints its summary. */
export function show(value: unknown, options: ShowOptions = {}): Promise<void> {
  checkShowOptions(options);
  const { bundleOf, plainBundle }: typeof import('./bundle') = require('./bundle');
  const screen = currentScreen();
  if (!screen) return bundleOf(value, options).then((data) => console.log(data['text/plain']));
  // Drawing takes a moment, so the summary holds its place among the cell's outputs.
  const displayId = randomUUID();
  screen.draw(value, plainBundle(value), displayId, false);
  const drawn = bundleOf(value, options).then((data) => screen.draw(value, data, displayId, true));
  screen.waitFor?.(drawn);
  // Stock tslab prints a cell's last value, which would be "Promise { <pending> }".
  return Object.assign(drawn, { [inspect.custom]: () => '' });
}
