import { join } from 'node:path';
import { ROOT } from './environment';
import { madeOnce } from './made-once';
import { PYTHON, succeed } from './processes';

/** Small files as other programs write them: a list of them with their flags, and a function from names to paths. */
export async function layouts() {
  const { folder, cases } = await madeOnce('layouts', async (folder) => {
    const printed = await succeed(PYTHON, [join(ROOT, 'test/support/writers/write_layouts.py'), folder, '1']);
    return { folder, cases: JSON.parse(printed) };
  });
  return { cases, pathOf: (name) => join(folder, name) };
}
