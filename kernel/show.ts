import { randomUUID } from 'node:crypto';
import { inspect } from 'node:util';
import { isSpec, ownChart } from '../views/charts/chart';
import { Figure } from '../views/figures/figure';
import { checkShowOptions, type ShowOptions } from '../views/options';
import { bundleOf, plainBundle } from './bundle';
import { currentScreen } from './screen';

/**
 * Displays a tensor, a model, a sweep, a diagnosis, a figure or a Vega-Lite spec in a notebook, at any point of a cell.
 * Elsewhere, it prints a summary. `data` must have the model's shape.
 *
 * @example
 * ```ts
 * await show(X, { slice: [null, null, 0] });
 * ```
 */
export function show(given: unknown, options: ShowOptions = {}): Promise<void> {
  checkShowOptions(options);
  const value = isSpec(given) ? new Figure(ownChart(given)) : given;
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
