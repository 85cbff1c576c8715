// tsc leaves the output of deleted sources behind, where a stale a.js would hide a new a/index.js.
import { existsSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';

for (const path of existsSync('dist') ? readdirSync('dist', { recursive: true }) : []) {
  const source = path.replace(/\.(d\.ts|js)$/, '.ts');
  if (source !== path && !existsSync(source)) rmSync(join('dist', path));
}
