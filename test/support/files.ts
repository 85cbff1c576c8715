import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { load } from '../../engine';
import { ROOT, scratchFolder } from './environment';

export const fixture = (name) => join(ROOT, 'test/fixtures/formats', name);

/** A scratch folder, with functions that write a file into it and load one from its content. */
export function scratchFiles() {
  const inScratch = scratchFolder();
  const write = (name, content) => {
    writeFileSync(inScratch(name), content);
    return inScratch(name);
  };
  return { inScratch, write, loadFrom: (name, content, options?) => load(write(name, content), options) };
}

/** Every entry, in C order, whatever the kind of tensor. */
export const entriesOf = (X) => Array.from(X.select(X.shape.map(() => null)).data);
export const contentOf = (X) => ({ shape: X.shape, labels: X.labels, entries: entriesOf(X) });
export const counting = (length) => Array.from({ length }, (_, i) => i);
