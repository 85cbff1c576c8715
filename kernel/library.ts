// Makes `require('polyad')` work in cells, whatever the notebook's folder holds.
import Module from 'node:module';
import { join } from 'node:path';
import type { FitOptions, Model, Tensor } from '../engine';
import { MODEL_KINDS } from '../engine/model/structure';
import { rememberData } from './fitted-data';

export const DIST = join(__dirname, '..').replaceAll('\\', '/');

/** Lets `require(name)` give `exports` everywhere in this process, until the returned function is called. */
export function provideModule(name: string, exports: unknown): () => void {
  const loader = Module as unknown as { _load(request: string, ...rest: unknown[]): unknown };
  const load = loader._load;
  loader._load = (request, ...rest) => (request === name ? exports : load.call(Module, request, ...rest));
  return () => (loader._load = load);
}

/** Gives cells this copy of the library, with fits that remember their data for the views. */
export function provideLibrary(): void {
  const library = { __esModule: true, ...require(join(DIST, 'index.js')) };
  for (const kind of MODEL_KINDS) {
    const fit: (data: Tensor, options: FitOptions) => Promise<Model> = library[kind];
    library[kind] = async (data: Tensor, options: FitOptions) => rememberData(await fit(data, options), data);
  }
  provideModule('polyad', library);
}
