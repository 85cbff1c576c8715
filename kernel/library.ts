// Makes `require('polyad')` work in cells, whatever the notebook's folder holds.
import { join } from 'node:path';
import * as engine from '../engine';
import { MODEL_KINDS } from '../engine/model/structure';
import { interceptModules } from '../engine/support/modules';
import { rememberData } from './fitted-data';
import { plot } from './plot';
import { show } from './show';

export const DIST = join(__dirname, '..').replaceAll('\\', '/');

/** Gives cells this copy of the library, with fits that remember their data for the views. */
export function provideLibrary(): void {
  const fits = MODEL_KINDS.map((kind) => [
    kind,
    async (data: engine.Tensor, options: engine.FitOptions) => rememberData(await engine[kind](data, options), data),
  ]);
  const sweep = async (input: engine.Tensor | string, options: engine.SweepOptions) => {
    const result = await engine.sweep(input, options);
    if (typeof input !== 'string') for (const { rank } of result.ranks) rememberData(result.model(rank), input);
    return result;
  };
  const library = { __esModule: true, ...engine, plot, show, sweep, ...Object.fromEntries(fits) };
  interceptModules('polyad', () => library);
}
