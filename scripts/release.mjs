// Writes the tarball and the .vsix into release/, or into --out. With --check, only says whether they could be made.
import { execFileSync, execSync } from 'node:child_process';
import { mkdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { unreleasable } from './native/stamps.mjs';
import { ROOT } from './native/targets.mjs';

const { values: args } = parseArgs({ options: { check: { type: 'boolean' }, out: { type: 'string' } } });

const missing = unreleasable();
if (missing.length > 0) {
  console.error(
    `A release needs a current addon from the pinned toolchain for ${missing.join(', ')}: run "npm run prebuild"`,
  );
  process.exit(1);
}

if (!args.check) {
  const out = resolve(args.out ?? join(ROOT, 'release'));
  const { name, version } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  const [tarball, vsix] = ['tgz', 'vsix'].map((ending) => join(out, `${name}-${version}.${ending}`));
  const options = { cwd: ROOT, stdio: ['ignore', 'ignore', 'inherit'] };
  mkdirSync(out, { recursive: true });
  // On Windows npm is a batch file, which only a shell runs; a variable needs no quoting there.
  execSync('npm pack --silent', { ...options, env: { ...process.env, npm_config_pack_destination: out } });
  execFileSync(process.execPath, ['extension/scripts/package.mjs', '--out', vsix], options);
  console.log(`${tarball}\n${vsix}`);
}
