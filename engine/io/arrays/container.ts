// What all files of several arrays share: one is chosen or several are stacked, and vectors beside them are labels.
import { quote } from '../../support/text';
import { checkShape } from '../../tensor/indices';
import type { Tensor } from '../../tensor/tensor';
import type { FileDescription } from '../description';
import { theOption } from '../options';
import type { Reader, ReadTask } from '../task';
import { neighboursOf, withAxes } from './axes';
import { relabelled } from './labels';
import { stack } from './stack';
import { choiceWarnings, chooseVariables, describeVariables, type Variable } from './variables';

export interface Container {
  variables: Variable[];
  /** Whether vectors beside an array become its labels unasked, or are offered. Neither, where the format names them. */
  neighbours?: 'taken' | 'offered';
  /** Where the content tells more than the first bytes did. */
  format?: FileDescription['format'];
}

/** Lists a source's variables, which can be read until `work` ends. */
export type Opener<Source> = <Result>(
  source: Source,
  task: ReadTask,
  work: (container: Container) => Promise<Result>,
) => Promise<Result>;

async function withNeighbours(tensor: Tensor, array: Variable, container: Container, task: ReadTask) {
  const { variables, neighbours } = container;
  if (!neighbours || tensor.labels.some(Boolean)) return { tensor, used: [] };
  const { axes, annotations, doubtful } = await neighboursOf(array, variables);
  const used = axes.filter(Boolean);
  if (neighbours === 'offered') {
    if (used.length > 0)
      task.applied.push(`no labels were taken; ${theOption('axes')} would take them as ${quote(axes.join())}`);
    return { tensor, used: [] };
  }
  if (used.length > 0) task.applied.push(`labels were taken from ${used.join(', ')}`);
  if (doubtful.length > 0)
    task.warnings.push(`${doubtful.join(', ')} could be labels; name one for each mode with ${theOption('axes')}`);
  return { tensor: relabelled(await withAxes(tensor, axes, variables), { annotations }), used };
}

async function readContainer(container: Container, task: ReadTask): Promise<Tensor> {
  const { variables } = container;
  const { variable, axes } = task.options;
  const { chosen, several } = chooseVariables(variables, variable);
  for (const { shape } of chosen) checkShape('Polyad', shape);
  const names = chosen.map(({ name }) => name);
  const read = (at: number) => chosen[at].read!();
  const whole = several ? await stack({ modeName: 'variable', names, read }, task.pacer) : await chosen[0].read!(true);
  const { tensor, used } =
    axes || several
      ? { tensor: axes ? await withAxes(whole, axes, variables) : whole, used: axes ?? [] }
      : await withNeighbours(whole, chosen[0], container, task);
  if (variable === undefined) {
    task.chosen.variable = names[0];
    const unused = variables.filter(({ name }) => !used.some((axis) => axis === name));
    task.warnings.unshift(...choiceWarnings(unused, chosen[0]));
  }
  task.format = container.format ?? task.format;
  return tensor;
}

async function describeContainer(
  { variables, neighbours, format }: Container,
  task: ReadTask,
): Promise<Partial<FileDescription>> {
  const description = { ...(format && { format }), ...describeVariables(variables) };
  const wanted = task.options.variable ?? description.defaultVariable;
  const array = variables.find(({ name, problem }) => name === wanted && !problem);
  const { axes = [] } = array && neighbours === 'offered' ? await neighboursOf(array, variables) : {};
  return {
    ...description,
    ...(axes.some(Boolean) && { axes }),
    ...((await array?.hasExclusions?.()) && { hasExclusions: true }),
  };
}

export function containerReader<Source>(open: Opener<Source>): Required<Reader<Source>> {
  return {
    read: (source, task) => open(source, task, (container) => readContainer(container, task)),
    describe: (source, task) => open(source, task, (container) => describeContainer(container, task)),
  };
}
