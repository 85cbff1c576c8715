// The manifest as shipped: package.json, with the library's version and the file types that the library reads.
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { CELL_PLUGIN } from './bundle.mjs';
import { readManifest } from './runtime.mjs';

/** The inspector opens these only when asked, because the text editor or another extension shows them well. */
const SHOWN_ELSEWHERE = /^(csv|tsv|tab|txt|dat|asc|prn|xls[xm]|png|jpe?g|webp|gif|tiff?|avif)$/;

export function fullManifest(root) {
  const { READABLE_EXTENSIONS } = createRequire(import.meta.url)(join(root, 'dist/engine/io/formats/index.js'));
  const manifest = readManifest(join(root, 'extension'));
  const { menus, customEditors } = manifest.contributes;
  const pattern = `/\\.(${READABLE_EXTENSIONS.map((ending) => ending.replaceAll('.', '\\.')).join('|')})$/i`;
  for (const item of menus['explorer/context']) item.when = item.when.replace('READABLE', () => pattern);
  for (const editor of customEditors) {
    const endings = READABLE_EXTENSIONS.filter(
      (ending) => SHOWN_ELSEWHERE.test(ending) === (editor.priority === 'option'),
    );
    editor.selector = endings.map((ending) => ({ filenamePattern: `*.${ending}` }));
  }
  return { ...manifest, version: readManifest(root).version, dependencies: { [CELL_PLUGIN]: '1.0.0' } };
}
