// What to read from a file: a workbook's sheet, a table's columns, or one of several arrays.
import { ProgressLocation, type QuickPickItem, window } from 'vscode';
import type { ColumnDescription, FileDescription } from '../../../engine/io/description';
import { formatShape } from '../../../engine/support/text';
import { type FileSubject, nameOf, type ReadOptions } from '../../shared/subjects';
import { withoutIcons } from '../../shared/text';
import type { Child } from '../process/child';
import { withOption } from './option-list';
import { choose, separator, showPicker } from './prompts';

const usableVariables = ({ variables = [] }: FileDescription) => variables.filter(({ problem }) => !problem);

/** What the user has yet to decide before the file can be read, in words. */
export function openQuestion(description: FileDescription, options: ReadOptions = {}): string | undefined {
  const { columns, sheets, defaultVariable } = description;
  if ((columns || sheets) && !options.modes)
    return 'To see this table as a tensor, choose the column of its values and the columns of its modes.';
  if (usableVariables(description).length > 1 && !defaultVariable && !options.variable)
    return 'This file holds several arrays. Choose the one to read.';
  return undefined;
}

function askValue(title: string, columns: ColumnDescription[], earlier: ReadOptions): Promise<string | null> {
  const numeric = columns.filter(({ kind }) => kind === 'number');
  const choices = [...numeric, ...columns.filter(({ kind }) => kind !== 'number')].map(({ name, kind }) => ({
    label: withoutIcons(name),
    description: kind,
    value: name,
  }));
  const counting = { label: 'Count the rows', description: 'for a list of events', value: null };
  const preferred = earlier.modes ? (earlier.value ?? null) : (numeric.at(-1)?.name ?? null);
  const question = { title, placeholder: 'Which column holds the values?' };
  return choose<string | null>(question, [...choices, separator(''), counting], preferred);
}

/** A narrow table most likely means all its columns. */
const MOST_PRESELECTED = 5;

function askModes(title: string, columns: ColumnDescription[], earlier?: readonly string[]): Promise<string[]> {
  type Item = QuickPickItem & { name: string };
  const question = { title, placeholder: 'Which columns are the modes? Tick two or more' };
  return showPicker<Item, string[]>(question, (picker, accept) => {
    picker.canSelectMany = true;
    picker.items = columns.map(({ name, kind }) => ({ name, label: withoutIcons(name), description: kind }));
    picker.selectedItems = picker.items.filter(
      ({ name }) => earlier?.includes(name) ?? columns.length <= MOST_PRESELECTED,
    );
    picker.onDidAccept(() => {
      const ticked = picker.selectedItems.map(({ name }) => name);
      if (ticked.length >= 2) accept(columns.map(({ name }) => name).filter((name) => ticked.includes(name)));
      else picker.title = `${title}: tick two or more columns`;
    });
  });
}

async function askColumns(title: string, columns: ColumnDescription[], options: ReadOptions): Promise<ReadOptions> {
  if (columns.length < 2) throw new Error(`${title} has fewer than two columns, and a tensor needs one for each mode`);
  const value = await askValue(title, columns, options);
  const others = columns.filter(({ name }) => name !== value);
  return withOption({ ...options, modes: await askModes(title, others, options.modes) }, 'value', value ?? undefined);
}

/** Asks what the file leaves open, with the file's `options` as defaults. `always` also asks what it does not. */
export async function askReading(worker: Child, file: FileSubject, always = false): Promise<FileSubject> {
  const title = nameOf(file);
  let options = file.options ?? {};
  // The file may have changed since the earlier choices, which are therefore only proposals.
  const describe = (sheet?: string) =>
    window.withProgress({ location: ProgressLocation.Window, title: 'Polyad is opening the file' }, () =>
      worker.call('describe', { ...file, options: { ...options, modes: undefined, value: undefined, sheet } }),
    );
  let description = await describe();
  if (description.sheets && description.sheets.length > 1) {
    const choices = description.sheets.map((value) => ({ label: withoutIcons(value), value }));
    options = { ...options, sheet: await choose({ title, placeholder: 'Which sheet?' }, choices, options.sheet) };
    description = await describe(options.sheet);
  } else options = withOption(options, 'sheet', undefined);
  if (description.columns) options = await askColumns(title, description.columns, options);
  const variables = usableVariables(description);
  if (variables.length > 1 && (always || options.variable || !description.defaultVariable)) {
    const choices = variables.map(({ name, shape }) => ({
      label: withoutIcons(name),
      description: formatShape(shape),
      value: name,
    }));
    const preferred = options.variable ?? description.defaultVariable;
    options = { ...options, variable: await choose({ title, placeholder: 'Which array?' }, choices, preferred) };
  } else options = withOption(options, 'variable', undefined);
  return { ...file, options };
}
