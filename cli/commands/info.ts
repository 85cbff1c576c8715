import type { Command } from 'commander';
import type { Tensor, TensorInfo } from '../../engine';
import { formatCount, formatShape } from '../../engine/support/text';
import { previewLabels } from '../../views/charts/text';
import { dataFacts } from '../../views/reading';
import { loadInput, takesInput } from '../input';
import { interruptSignal } from '../interrupt';
import { printFields, printJson } from '../terminal';

function printInfo(
  { shape, dtype, norm, nonzeros, missing, modeNames, labels }: TensorInfo,
  { annotations, reading, preparation }: Tensor,
): void {
  const known = (value: number | null, format: (value: number) => string) =>
    value === null ? 'not computed' : format(value);
  printFields([
    ['shape', formatShape(shape)],
    ['type', dtype],
    ['norm', known(norm, (value) => String(Number(value.toPrecision(10))))],
    ['nonzeros', known(nonzeros, formatCount)],
    ['missing', known(missing, formatCount)],
    ...modeNames.flatMap((name, mode): [string, string][] => {
      const parts = [name === `mode ${mode}` ? '' : name, previewLabels(labels[mode] ?? [])].filter(Boolean);
      const described = Object.keys(annotations?.[mode] ?? {}).join(', ');
      const text = [parts.join(': '), described && `with ${described}`].filter(Boolean).join('; ');
      return text ? [[`mode ${mode}`, text]] : [];
    }),
    ...dataFacts({ reading, preparation }),
  ]);
}

export function register(program: Command): void {
  takesInput(program.command('info'))
    .description("show a tensor's shape, type, norm, counts and labels")
    .option('--json', 'print JSON')
    .action(async (_file: string, flags: { json?: boolean }, command: Command) => {
      const signal = interruptSignal();
      const tensor = await loadInput(command, signal);
      const info = await tensor.info({ scan: true, signal });
      if (flags.json) printJson(info);
      else printInfo(info, tensor);
    });
}
