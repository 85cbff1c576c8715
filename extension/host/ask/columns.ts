// Which of a table's columns hold its values, and which are its modes.
import type { QuickPickItem } from 'vscode';
import type { ColumnDescription, FileDescription } from '../../../engine/io/description';
import type { ReadOptions } from '../../shared/subjects';
import { withoutIcons } from '../../shared/text';
import { withOption } from './option-list';
import { choose, separator, showPicker } from './prompts';

const EVERY_NUMBER = '*';
/** A narrow table most likely means all its columns. */
const MOST_PRESELECTED = 5;

function askValue(
  title: string,
  { columns = [], wideModes }: FileDescription,
  earlier: ReadOptions,
): Promise<string | null> {
  const numeric = columns.filter(({ kind }) => kind === 'number');
  const choices = [...numeric, ...columns.filter(({ kind }) => kind !== 'number')].map(({ name, kind }) => ({
    label: withoutIcons(name),
    description: kind,
    value: name,
  }));
  const wide = {
    label: 'Every column of numbers',
    description: 'for a wide table: they become one more mode',
    value: EVERY_NUMBER,
  };
  const counting = { label: 'Count the rows', description: 'for a list of events', value: null };
  const likely = wideModes ? EVERY_NUMBER : (numeric.at(-1)?.name ?? null);
  const preferred = earlier.modes ? (earlier.value?.toString() ?? null) : likely;
  const all = wideModes
    ? [wide, counting, separator(''), ...choices]
    : [...choices, separator(''), ...(numeric.length > 1 ? [wide] : []), counting];
  return choose<string | null>({ title, placeholder: 'Which column holds the values?' }, all, preferred);
}

function askModes(
  title: string,
  columns: ColumnDescription[],
  fewest: 'one' | 'two',
  ticked: readonly string[],
): Promise<string[]> {
  type Item = QuickPickItem & { name: string };
  const question = { title, placeholder: `Which columns are the modes? Tick ${fewest} or more` };
  return showPicker<Item, string[]>(question, (picker, accept) => {
    picker.canSelectMany = true;
    picker.items = columns.map(({ name, kind }) => ({ name, label: withoutIcons(name), description: kind }));
    picker.selectedItems = picker.items.filter(({ name }) => ticked.includes(name));
    picker.onDidAccept(() => {
      const chosen = picker.items.filter((item) => picker.selectedItems.some(({ name }) => name === item.name));
      if (chosen.length >= (fewest === 'one' ? 1 : 2)) accept(chosen.map(({ name }) => name));
      else picker.title = `${title}: tick ${fewest} or more columns`;
    });
  });
}

export async function askColumns(
  title: string,
  description: FileDescription,
  options: ReadOptions,
): Promise<ReadOptions> {
  const { columns = [], wideModes } = description;
  if (columns.length < 2) throw new Error(`${title} has fewer than two columns, and a tensor needs one for each mode`);
  const value = await askValue(title, description, options);
  const others = columns.filter(({ name }) => name !== value);
  const isWide = value === EVERY_NUMBER;
  const likely = others.filter(({ kind }) => (isWide ? kind !== 'number' : others.length <= MOST_PRESELECTED));
  const modes = await askModes(
    title,
    others,
    isWide ? 'one' : 'two',
    options.modes ?? wideModes ?? likely.map(({ name }) => name),
  );
  return withOption({ ...options, modes }, 'value', value ?? undefined);
}
