import type { Command } from 'commander';
import { type CPModel, loadModel, type Model, OptionError } from '../../engine';
import { endingOf } from '../../engine/io/files';
import { splitNames } from '../../engine/support/parse';
import { figureOf } from '../../views/figures';
import { FIGURE_ENDINGS } from '../../views/figures/figure';
import { MODEL_CHARTS, PLOT_OPTIONS, type PlotOptions } from '../../views/figures/options';
import { flagsOf } from '../flags';
import { loadToShow, takesReaderFlags } from '../input';
import { checkOutput } from '../output';
import { printFields, printWarnings } from '../terminal';

interface Flags extends Omit<PlotOptions, 'data'>, Pick<Parameters<Model['withLabels']>[0], 'modeNames' | 'labels'> {
  out: string;
  data?: string;
  componentNames?: string[];
  drawnModes?: string[];
}

async function runPlot(file: string, flags: Flags, command: Command): Promise<void> {
  const { out, chart, drawnModes: modes, components, group, slice, title, modeNames, labels, componentNames } = flags;
  if (!endingOf(out, FIGURE_ENDINGS)) throw new OptionError('out', 'must end in .svg, .png or .pdf');
  await checkOutput(out, command);
  const saved = await loadModel(file);
  let model = saved;
  if (componentNames && model.kind !== 'cp') throw new OptionError('componentNames', 'applies only to a CP model');
  if (componentNames) model = (model as CPModel).withComponentNames(componentNames);
  if (modeNames || labels) model = model.withLabels({ modeNames, labels });
  for (const name of ['modeNames', 'labels']) command.setOptionValue(name, undefined);
  const { data, warning } = await loadToShow(saved, flags.data, command);
  let figure;
  try {
    figure = figureOf(model, { chart, modes, components, group, slice, title, data });
  } catch (error) {
    throw error instanceof OptionError && error.option === 'modes'
      ? new OptionError('drawnModes', error.problem)
      : error;
  }
  await figure.save(out);
  printFields([
    ['figure', figure.description],
    ['saved', out],
  ]);
  if (warning) printWarnings([warning]);
}

export function register(program: Command): void {
  const command = program
    .command('plot')
    .description('draw a model as an SVG, PNG or PDF figure')
    .argument('<model>', 'a model file')
    .requiredOption('--out <file>', 'an .svg, .png or .pdf file')
    .option('--component-names <a,b,c>', 'a name for each component', splitNames)
    .option('--data <file>', 'the tensor that was fitted, for a slice, or for the gaps of a map');
  // A table's reader has taken --modes.
  const { modes: drawnModes, ...rest } = PLOT_OPTIONS;
  for (const flag of flagsOf({ ...rest, drawnModes })) command.addOption(flag);
  const own = command.options.length;
  for (const flag of takesReaderFlags(command).options.slice(own))
    flag.hideHelp(!['modeNames', 'labels'].includes(flag.attributeName()));
  const charts = MODEL_CHARTS.map(({ name, summary }) => `  ${name.padEnd(12)} ${summary}`);
  command
    .addHelpText(
      'after',
      ['', 'Charts:', ...charts, '', 'With --data, it takes the flags of "polyad info" too.'].join('\n'),
    )
    .action(runPlot);
}
