import { dirname, resolve } from 'node:path';
import { LOAD_OPTION_CHECKS } from '../../../engine/io/options';
import { checkOptions } from '../../../engine/support/options';
import { type FileSubject, nameOf, type ReadOptions } from '../../shared/subjects';
import { withoutIcons } from '../../shared/text';
import type { Child } from '../process/child';
import { readFields } from './option-fields';
import { editInList, fieldRow, withOption } from './option-list';
import { askReading } from './reading';

/** These are picked from what the file holds, not typed. */
const PICKED = ['sheet', 'modes', 'value', 'variable'];

function pickedLabel(isTable: boolean, { modes, value, variable, sheet }: ReadOptions): string {
  if (!isTable) return `Array: ${variable ?? 'default'}`;
  if (sheet && !modes) return `Sheet: ${sheet}`;
  return `Columns: ${modes ? `${value ?? 'rows'} by ${modes.join(', ')}` : 'not chosen'}`;
}

/** Lets the user change every option that the file's reader takes. */
export async function askReadOptions(worker: Child, file: FileSubject): Promise<FileSubject> {
  const title = `Reading ${nameOf(file)}`;
  const names = await worker.call('readOptionNames', file);
  // A folder's files are not looked into, so there is nothing to pick from.
  const pickable = names.includes('files') ? [] : PICKED;
  const fields = readFields().filter(({ name }) => names.includes(name) && !pickable.includes(name));
  return editInList(title, file, ({ path, options = {} }) => {
    const setting = (name: string) => (value: unknown) => {
      const changed = withOption(options, name, name === 'mask' && value ? resolve(dirname(path), `${value}`) : value);
      checkOptions('load', changed, LOAD_OPTION_CHECKS);
      return { path, options: changed };
    };
    const picked = {
      label: withoutIcons(pickedLabel(names.includes('modes'), options)),
      value: () => askReading(worker, { path, options }, true),
    };
    const typed = fields.map((field) =>
      fieldRow<FileSubject>(title, field, options[field.name as keyof ReadOptions], setting(field.name)),
    );
    return { done: 'Read the file', rows: names.some((name) => pickable.includes(name)) ? [picked, ...typed] : typed };
  });
}
