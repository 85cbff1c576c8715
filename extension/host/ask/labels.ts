// New names for the modes, and labels for one of them.
import type { Axis, LabelOptions } from '../../../engine';
import { parseLabels } from '../../../engine/io/preparing';
import { quotedName, splitNames } from '../../../engine/support/parse';
import type { ModeOutline } from '../../shared/inspection';
import { withoutIcons } from '../../shared/text';
import { choose, enter } from './prompts';

export function askMode(title: string, placeholder: string, modes: readonly ModeOutline[]): Promise<number> {
  const choices = modes.map(({ name, size, labels }, value) => ({
    label: withoutIcons(name),
    description: withoutIcons(labels ? `${size}: ${labels}` : String(size)),
    value,
  }));
  return choose({ title, placeholder }, choices);
}

export const COMMAS_IN_NAMES = 'Put one that holds a comma in double quotes.';

/** Asks for a different name in place of each of these. */
export function askNames(title: string, prompt: string, now: readonly string[]): Promise<string[]> {
  return enter({ title, prompt, value: now.map(quotedName).join(', ') }, (text) => {
    const names = splitNames(text);
    if (names.length > now.length) throw new Error(`give ${now.length} names, not ${names.length}. ${COMMAS_IN_NAMES}`);
    if (new Set(names.filter(Boolean)).size === now.length) return names;
    throw new Error(`give ${now.length} different names, with commas between them`);
  });
}

export async function askModeNames(title: string, modes: readonly ModeOutline[]): Promise<LabelOptions> {
  const outline = modes.map(({ size, labels }) => (labels ? `${size} (${labels})` : size)).join('; ');
  const prompt = `A name for each mode, with its unit, such as: sample, emission (nm), excitation (nm). They have ${outline}.`;
  return {
    modeNames: await askNames(
      title,
      prompt,
      modes.map(({ name }) => name),
    ),
  };
}

export async function askAxis(title: string, modes: readonly ModeOutline[]): Promise<LabelOptions> {
  const mode = await askMode(title, 'Label which mode?', modes);
  const { name, size } = modes[mode];
  const prompt = `The ends of ${name}, such as 250..450, for ${size} evenly spaced numbers; or ${size} labels with commas between them.`;
  return enter({ title, prompt }, (text) => {
    const axis = parseLabels(text) as Axis;
    const isSound = 'from' in axis ? Number.isFinite(axis.from) && Number.isFinite(axis.to) : axis.length === size;
    if (!isSound) throw new Error(`write two numbers, as in 250..450, or ${size} labels. ${COMMAS_IN_NAMES}`);
    return { labels: { [`mode ${mode}`]: axis } };
  });
}
