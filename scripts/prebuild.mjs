// Builds every platform's addon into prebuilds/, or those of the platforms that are named.
// npm runs a script called `prebuild` before each `build`, so package.json starts this one from `postprebuild`.
import { provideAddon } from './native/cache.mjs';
import { unreleasable } from './native/stamps.mjs';
import { addonPath, TARGETS } from './native/targets.mjs';
import { pinnedZig } from './native/zig.mjs';

const named = process.argv.slice(2);
if (named.some((target) => !Object.hasOwn(TARGETS, target))) {
  console.error(`Usage: node scripts/prebuild.mjs [${Object.keys(TARGETS).join(' ')}]`);
  process.exit(2);
}

function fail(what, error) {
  console.error(`${what} not built: ${error.stderr || error.message}`);
  process.exitCode = 1;
}

const build = (target, compiler) =>
  provideAddon({ target, compiler, output: addonPath(target) }).then(
    (isNew) => console.error(`${isNew ? 'Built' : 'Reused'} the addon for ${target}`),
    (error) => fail(`The addon for ${target} was`, error),
  );

const wanted = unreleasable().filter((target) => named.length === 0 || named.includes(target));
try {
  const compiler = wanted.length > 0 && pinnedZig();
  await Promise.all(wanted.map((target) => build(target, compiler)));
} catch (error) {
  fail('The addons were', error);
}
