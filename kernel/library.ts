// Makes `require('polyad')` work in cells, whatever the notebook's folder holds.
import { join } from 'node:path';
import * as engine from '../engine';
import { Decomposition } from '../engine/api/decomposition';
import { MODEL_KINDS } from '../engine/model/structure';
import { interceptModules } from '../engine/support/modules';
import { printed } from '../engine/tensor/numbers';
import { Tensor } from '../engine/tensor/tensor';
import { rememberData } from './fitted-data';
import { CHECKS, runTimeChecks } from './hints/at-run-time';
import { plot } from './plot';
import { show } from './show';

export const DIST = join(__dirname, '..').replaceAll('\\', '/');

/** Whoever asks for a table wants more of it than a glance. */
const WHOLE_TABLE = { rows: 1000, columns: 50 };

/** Left alone, `console.table` lists the fields of a tensor, and not its numbers. */
function tabulateTensors(): void {
  const { table } = console;
  console.table = (value, columns) => {
    const items = Array.isArray(value) ? value : [value];
    if (items.length === 0 || !items.every((item) => item instanceof Tensor || item instanceof Decomposition))
      return table(value, columns);
    for (const item of items) console.log(item instanceof Tensor ? printed(item, WHOLE_TABLE) : item);
  };
}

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
  Object.defineProperty(globalThis, CHECKS, { value: runTimeChecks });
  tabulateTensors();
}
