import { basename } from 'node:path';
import type { Command } from 'commander';
import { OptionError, type Sweep, sweep, type SweepOptions, type SweepProgress } from '../../engine';
import { DEFAULT_SWEEP_FOLDER, sweepOptionTable } from '../../engine/api/sweep-options';
import { MODEL_KINDS, type ModelKind, RUN_SETTINGS } from '../../engine/api/tables';
import { writeAtomically } from '../../engine/io/files';
import type { OptionTable } from '../../engine/support/option-table';
import { oneOf } from '../../engine/support/options';
import { Figure } from '../../views/figures/figure';
import { allFitOptions, fitOptionsOf, takesFlags } from '../fit-flags';
import { loadOptionsOf, takesInput } from '../input';
import { interruptSignal } from '../interrupt';
import { checkOutput } from '../output';
import { ProgressBar } from '../progress-bar';
import { hidesPasswords } from '../queue-flags';
import { rescue, saveResult } from '../saving';
import { printable, printFields, printJson, printNotice, printWarnings } from '../terminal';

interface Flags extends Pick<SweepOptions, 'ranks' | 'queue' | 'dataRoot' | 'wait'> {
  model?: ModelKind;
  folder?: string | false;
  out?: string;
  chart?: string;
  json?: boolean;
}

/** Of a fit's options, those that are the same for every run. */
function sharedFitOptions(): OptionTable {
  const table = allFitOptions();
  const rowOf = (name: string) => ({
    ...table[name],
    ...(table[name].choices?.[0].summary && { help: 'a name from "polyad cp --help", or from that of another model' }),
  });
  return Object.fromEntries([...RUN_SETTINGS, 'threads'].map((name) => [name, rowOf(name)]));
}

function describe({ phase, finished, total, current, seconds }: SweepProgress): string {
  const run = current ? `  rank ${current.rank}, seed ${current.seed}, sweep ${current.progress.iteration}` : '';
  return `${finished}/${total} runs  ${seconds.toFixed(0)} s${phase === 'diagnostics' ? '  comparing the ranks' : run}`;
}

/** Returns where the suggested model is, or else that it is not saved. */
async function saveSuggested(result: Sweep, out: string | undefined): Promise<string> {
  const write = (path: string) => result.model().save(path);
  if (out !== undefined) return (await saveResult(out, write)) ?? 'not saved';
  if (result.folder === null) return 'not saved; add --out MODEL.npz to keep it';
  const { rank, file } = result.ranks.find(({ rank }) => rank === result.suggestedRank)!;
  const problem = `the suggested model could not be kept in ${result.folder}`;
  return file ?? (await rescue(problem, `rank-${rank}.npz`, write)) ?? 'not saved';
}

function printSweep(result: Sweep, saved: string): void {
  const { sweepTable }: typeof import('../../views/sweep') = require('../../views/sweep');
  process.stdout.write(`${sweepTable(result).map(printable).join('\n')}\n\n`);
  printFields([
    ['suggested rank', String(result.suggestedRank)],
    ['why', result.reason],
    ['its model', saved],
  ]);
}

async function writeChart(path: string, result: Sweep, file: string): Promise<void> {
  const { sweepView }: typeof import('../../views/sweep') = require('../../views/sweep');
  const { renderPage }: typeof import('../../views/render') = require('../../views/render');
  const view = sweepView(result);
  if (/\.html?$/i.test(path)) await writeAtomically(path, await renderPage(view, basename(file)));
  else await new Figure(view.sections[0].charts![0]).save(path);
}

async function runSweep(
  file: string,
  { folder = DEFAULT_SWEEP_FOLDER, out, chart, json, ...flags }: Flags,
  command: Command,
): Promise<void> {
  const { ranks, model = 'cp', queue, dataRoot, wait } = flags;
  oneOf(MODEL_KINDS)('model', model);
  if (/^rediss?:/i.test(file)) throw new OptionError('queue', 'must stand before the URL, and FILE must be a tensor');
  if (chart !== undefined && !/\.(svg|png|pdf|html?)$/i.test(chart))
    throw new OptionError('chart', 'must end in .svg or .html, or in .png or .pdf');
  for (const path of [out, chart]) if (path !== undefined) await checkOutput(path, command);
  const bar = new ProgressBar();
  let hasBegun = false;
  const result = await sweep(file, {
    ...((await fitOptionsOf(command, model)) as Partial<SweepOptions>),
    ...{ ranks, model, queue, dataRoot, wait, folder: folder === false ? undefined : folder },
    load: loadOptionsOf(command),
    signal: interruptSignal(),
    onProgress(progress) {
      const { resumed, total } = progress;
      if (!hasBegun && resumed > 0) printNotice(`resuming: ${resumed} of ${total} runs were kept in ${folder}`);
      hasBegun = true;
      bar.say(describe(progress));
    },
    onWarning(message) {
      bar.clear();
      printWarnings([message]);
    },
  }).finally(() => bar.clear());
  const saved = await saveSuggested(result, out);
  if (chart !== undefined) await saveResult(chart, (path) => writeChart(path, result, file));
  if (json) printJson(result);
  else printSweep(result, saved);
}

export function register(program: Command): void {
  const command = takesInput(hidesPasswords(program.command('sweep'))).description(
    'fit several ranks several times, and suggest one',
  );
  takesFlags(command, { ...sweepOptionTable(), ...sharedFitOptions() })
    .option('--no-folder', `keep nothing, not even in ${DEFAULT_SWEEP_FOLDER}, the default folder`)
    .option('--out <file>', "save the suggested rank's best model as an .npz")
    .option('--chart <file>', 'draw the ranks, as .svg, .png, .pdf or .html')
    .option('--json', 'print the suggested rank, the diagnostics and every report as JSON')
    .action(runSweep);
}
