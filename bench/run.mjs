// npm run bench [-- SUITE… --seeds N]. Each file in suites/ measures Polyad beside its peers, and yields table rows.
import { readdirSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { NoDataFolder } from '../reproduce/data.mjs';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { seeds: { type: 'string', default: '3' } },
});
const known = readdirSync(new URL('suites', import.meta.url)).map((file) => file.replace(/\.mjs$/, ''));
const unknown = positionals.find((name) => !known.includes(name));
if (unknown || !(values.seeds >= 1)) {
  console.error(`Usage: npm run bench -- [${known.join(' ')}] [--seeds N]`);
  process.exit(2);
}

const seeds = Array.from({ length: Number(values.seeds) }, (_, n) => n + 1);
console.log(
  `${cpus()[0].model}, ${availableParallelism()} cores, Node ${process.versions.node}; medians over ${seeds.length} seeds`,
);
for (const name of positionals.length > 0 ? positionals : known) {
  const { title, measure } = await import(`./suites/${name}.mjs`);
  console.log(
    `\n### ${title}\n\n| case | Polyad | peer | result | target | met |\n| --- | --- | --- | --- | --- | --- |`,
  );
  try {
    for await (const { label, ours, peer = '', result, target = '', met } of measure(seeds)) {
      console.log(
        `| ${[label, ours, peer, result, target, met === undefined ? '' : met ? 'yes' : '**no**'].join(' | ')} |`,
      );
    }
  } catch (error) {
    if (!(error instanceof NoDataFolder)) throw error;
    console.log(`\nSkipped what remains of ${name}: ${error.message}.`);
  }
}
