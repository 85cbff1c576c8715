// A list of options with their values, of which the user changes any number before going on.
import { quotedName } from '../../../engine/support/parse';
import { capitalised, withoutIcons } from '../../shared/text';
import { showFailure } from '../failure';
import type { OptionField } from './option-fields';
import { type Choice, choose, enter, separator } from './prompts';

type Change<Value> = Choice<() => Promise<Value>>;

function shown(value: unknown): string {
  if (typeof value === 'boolean') return value ? 'yes' : 'no';
  if (typeof value !== 'object' || value === null) return String(value);
  if (Array.isArray(value)) return value.map((item) => quotedName(String(item))).join();
  return Object.entries(value)
    .map(([mode, amount]) => `${quotedName(mode)}=${amount}`)
    .join(', ');
}

export function withOption<Options extends object>(options: Options, name: string, value: unknown): Options {
  const entries = Object.entries({ ...options, [name]: value }).filter(([, given]) => given !== undefined);
  return Object.fromEntries(entries) as Options;
}

/** `apply` gives the result of a new value, or throws to refuse it. Undefined stands for the default. */
export function fieldRow<Value>(
  title: string,
  field: OptionField,
  current: unknown,
  apply: (value: unknown) => Value,
): Change<Value> {
  const question = `${field.label}: ${field.help}`;
  async function change(): Promise<Value> {
    if (!field.choices) {
      const box = { title, prompt: `${question}. Leave it empty for the default.`, value: shown(current ?? '') };
      const read = (text: string) => (text.trim() ? field.parse(text.trim()) : undefined);
      // Not every value can be typed, such as a tab or several missing values, so one that is left alone stays.
      return enter(box, (text) => apply(text === box.value ? current : read(text)));
    }
    const choices = field.choices.map(({ value, summary }) => ({ label: shown(value), description: summary, value }));
    const all = [{ label: 'default', value: undefined }, ...choices];
    return apply(await choose<unknown>({ title, placeholder: question }, all, current));
  }
  const label = withoutIcons(`${field.label}: ${shown(current ?? 'default')}`);
  return { label, description: capitalised(field.help), value: change };
}

export async function editInList<Value>(
  title: string,
  value: Value,
  listFor: (value: Value) => { done: string; rows: Change<Value>[] },
): Promise<Value> {
  const { done, rows } = listFor(value);
  const change = await choose<(() => Promise<Value>) | 'done'>(
    { title, placeholder: 'Pick an option to change it, or go on' },
    [{ label: `$(play) ${done}`, value: 'done' }, separator('options'), ...rows],
  );
  if (change === 'done') return value;
  // Escape in an option's own question, or a refused choice, goes back to the list.
  const changed = await change().catch((error) => {
    showFailure(error);
    return value;
  });
  return editInList(title, changed, listFor);
}
