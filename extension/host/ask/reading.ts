// What to read: a folder's files, a workbook's sheets, a table's columns, or some of several arrays.
import { ProgressLocation, window } from 'vscode';
import type { FileDescription } from '../../../engine/io/description';
import { counted, formatShape } from '../../../engine/support/text';
import { type FileSubject, nameOf, type ReadOptions } from '../../shared/subjects';
import { withoutIcons } from '../../shared/text';
import type { Child } from '../process/child';
import { askColumns } from './columns';
import { withOption } from './option-list';
import { choose } from './prompts';

const usableVariables = ({ variables = [] }: FileDescription) =>
  variables.filter(({ problem, auxiliary }) => !problem && !auxiliary);

/** One stray file among many needs no question. */
const hasRivalKinds = ({ kinds: [first, second] = [] }: FileDescription) =>
  second !== undefined && (second.count > 1 || first.count === 1);

/** What the user has yet to decide before the file can be read, in words. */
export function openQuestion(description: FileDescription, options: ReadOptions = {}): string | undefined {
  const { columns, sheets, shape, stacks, defaultVariable } = description;
  if (sheets && stacks && !options.sheet)
    return 'This workbook holds a matrix in several sheets. Choose all of them, or one.';
  if ((columns || (sheets && !shape)) && !options.modes)
    return 'To see this table as a tensor, choose the column of its values and the columns of its modes.';
  if (usableVariables(description).length > 1 && !defaultVariable && !options.variable)
    return 'This file holds several arrays. Choose the one to read.';
  return hasRivalKinds(description) && !options.files
    ? 'This folder holds several kinds of file. Choose the one to read.'
    : undefined;
}

function stackChoices({ stacks = [] }: FileDescription, what: string) {
  return stacks.map(({ pattern, shape }) => ({
    label: withoutIcons(pattern === '*' ? `All ${what}` : pattern),
    description: `${shape[0]} ${what}, stacked: ${formatShape(shape)}`,
    value: pattern,
  }));
}

function askFiles(title: string, { kinds = [] }: FileDescription, earlier?: string): Promise<string> {
  const choices = kinds.map(({ pattern, count }) => ({
    label: pattern,
    description: counted(count, 'file'),
    value: pattern,
  }));
  return choose({ title, placeholder: 'Which files?' }, choices, earlier);
}

function askSheet(title: string, description: FileDescription, earlier?: string): Promise<string> {
  const choices = description.sheets!.map((value) => ({ label: withoutIcons(value), value }));
  return choose({ title, placeholder: 'Which sheet?' }, [...stackChoices(description, 'sheets'), ...choices], earlier);
}

function askVariable(title: string, description: FileDescription, earlier?: string): Promise<string> {
  const choices = usableVariables(description).map(({ name, shape }) => ({
    label: withoutIcons(name),
    description: formatShape(shape),
    value: name,
  }));
  return choose(
    { title, placeholder: 'Which array?' },
    [...stackChoices(description, 'arrays'), ...choices],
    earlier ?? description.defaultVariable,
  );
}

function askAxes(title: string, axes: string[]): Promise<string[] | undefined> {
  const choices = [
    { label: withoutIcons(`Label it by ${axes.filter(Boolean).join(', ')}`), value: axes },
    { label: 'No labels', value: undefined },
  ];
  return choose({ title, placeholder: 'Vectors beside the array fit its modes. Are they its labels?' }, choices);
}

function askExclusions(title: string, earlier?: boolean): Promise<true | undefined> {
  const choices = [
    { label: 'Read everything', value: undefined },
    { label: 'Leave out what is excluded', value: true as const },
  ];
  return choose(
    { title, placeholder: 'The dataset marks part of its data as excluded' },
    choices,
    earlier || undefined,
  );
}

/** Asks what the file leaves open, with the file's `options` as defaults. `always` also asks what it does not. */
export async function askReading(worker: Child, file: FileSubject, always = false): Promise<FileSubject> {
  const title = nameOf(file);
  let options = file.options ?? {};
  const set = (name: keyof ReadOptions, value: unknown) => (options = withOption(options, name, value));
  // The file may have changed since the earlier choices, which are therefore only proposals.
  const describe = (choice: ReadOptions = {}) => {
    const open = { modes: undefined, value: undefined, sheet: undefined, variable: undefined, ...choice };
    return window.withProgress({ location: ProgressLocation.Window, title: 'Polyad is opening the file' }, () =>
      worker.call('describe', { ...file, options: { ...options, ...open } }),
    );
  };
  let description = await describe();
  if (hasRivalKinds(description)) set('files', await askFiles(title, description, options.files));
  if (description.sheets && description.sheets.length > 1) {
    set('sheet', await askSheet(title, description, options.sheet));
    description = await describe({ sheet: options.sheet });
  } else if (description.format !== 'folder') set('sheet', undefined);
  if (description.columns) options = await askColumns(title, description, options);
  if (description.shape) options = withOption(withOption(options, 'modes', undefined), 'value', undefined);
  if (usableVariables(description).length > 1 && (always || options.variable || !description.defaultVariable)) {
    const earlier = options.variable;
    if (set('variable', await askVariable(title, description, earlier)).variable !== earlier) set('axes', undefined);
    description = await describe({ variable: options.variable });
  } else if (description.format !== 'folder') set('variable', undefined);
  if (description.axes && !options.axes) set('axes', await askAxes(title, description.axes));
  if (description.hasExclusions) set('applyExclusions', await askExclusions(title, options.applyExclusions));
  return { ...file, options };
}
