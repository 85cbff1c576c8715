// The steps between reading and fitting. The inspector shows the data after each.
import type { PreparationStep } from '../../../engine';
import { parseLabels } from '../../../engine/io/preparing';
import { parseNumber } from '../../../engine/support/parse';
import { stepText } from '../../../engine/tensor/prepare/text';
import type { ModeOutline } from '../../shared/inspection';
import { type FileSubject, nameOf, withPreparation } from '../../shared/subjects';
import { capitalised, withoutIcons } from '../../shared/text';
import { confirmUnchanged } from '../changed-data';
import { showFailure } from '../failure';
import type { Polyad } from '../polyad';
import type { Child } from '../process/child';
import { askAxis, askMode, askModeNames, COMMAS_IN_NAMES } from './labels';
import { withOption } from './option-list';
import { type Choice, choose, enter, separator } from './prompts';

type Ask = (title: string, modes: readonly ModeOutline[]) => Promise<PreparationStep>;

const keyOf = (modes: readonly ModeOutline[], mode: number) =>
  modes.filter(({ name }) => name === modes[mode].name).length === 1 ? modes[mode].name : String(mode);

const choosing =
  (step: 'where' | 'without', verb: string): Ask =>
  async (title, modes) => {
    const mode = await askMode(title, `${verb} part of which mode?`, modes);
    const { name, size, labels = `0, …, ${size - 1}` } = modes[mode];
    const prompt = `${verb} a range of ${name}, written as from..to, or labels with commas between them. ${COMMAS_IN_NAMES} It has ${labels}.`;
    return { step, choices: { [keyOf(modes, mode)]: await enter({ title, prompt }, parseLabels) } };
  };

const scatter: Ask = async (title, modes) => {
  // Emission is measured at the longer wavelengths.
  const [excitation, emission] = modes
    .filter(({ highest }) => highest !== undefined)
    .slice(-2)
    .sort((a, b) => a.highest! - b.highest!);
  if (!emission)
    throw new Error('scatter lies between two modes with wavelengths as labels; choose “Label a mode…” first');
  const [em, ex] = [emission.term, excitation.term];
  const prompt = `How far from the ridges to mask, in the units of ${emission.name}, which is taken for emission. Emission below excitation is masked too.`;
  const width = await enter({ title, prompt, value: '15' }, parseNumber);
  return { step: 'mask', condition: `${em} < ${ex} + ${width} || abs(${em} - 2 * ${ex}) < ${width}` };
};

const condition: Ask = async (title, modes) => {
  const prompt = `A condition on value, ${modes.map(({ term }) => term).join(', ')}, such as value < 0. Join several with || or &&.`;
  return { step: 'mask', condition: await enter({ title, prompt }, String) };
};

const along =
  (step: 'centre' | 'scale', placeholder: string): Ask =>
  async (title, modes) => ({ step, mode: keyOf(modes, await askMode(title, placeholder, modes)) });

const STEPS: [label: string, description: string, ask: Ask][] = [
  [
    'Name the modes…',
    'with their units',
    async (...given) => ({ step: 'withLabels', ...(await askModeNames(...given)) }),
  ],
  [
    'Label a mode…',
    'such as its wavelengths',
    async (...given) => ({ step: 'withLabels', ...(await askAxis(...given)) }),
  ],
  ['Keep part of a mode…', 'a range, or some labels', choosing('where', 'Keep')],
  ['Leave out part of a mode…', 'such as blanks or outliers', choosing('without', 'Leave out')],
  ['Mask Rayleigh scatter…', 'of fluorescence, in first and second order', scatter],
  ['Mask by a condition…', 'on values or labels', condition],
  ['Take logarithms', 'log(1 + x)', async () => ({ step: 'log' })],
  [
    'Centre…',
    'subtract the mean over a mode, usually the samples',
    along('centre', 'Subtract the mean over which mode?'),
  ],
  [
    'Scale…',
    'make the indices of a mode equally large',
    along('scale', 'Give each index of which mode a root mean square of 1?'),
  ],
];

export function preparationText({ options }: FileSubject): string | undefined {
  return options?.preparation?.map(stepText).join('; ');
}

/** Each change is kept at once, as the way to read this file. */
export async function askPreparation(polyad: Polyad, worker: Child, first: FileSubject): Promise<FileSubject> {
  const outline = (data: FileSubject) =>
    polyad.runs.track(`Preparing ${nameOf(data)}`, data, (call) => worker.call('outline', data, call));
  let data = await confirmUnchanged(polyad, worker, first);
  let now = await outline(data);
  await polyad.inspectors.open({ path: data.path }, true);
  for (;;) {
    const title = `Prepare ${nameOf(data)}: ${now.text}`;
    const steps = data.options?.preparation ?? [];
    const taken = steps.map((step, at) => ({
      label: `$(close) ${withoutIcons(capitalised(stepText(step)))}`,
      description: 'pick to remove',
      value: async () => withPreparation(data, steps.toSpliced(at, 1)),
    }));
    const offered: Choice<() => Promise<FileSubject>>[] = STEPS.map(([label, description, ask]) => ({
      label,
      description,
      value: async () => withPreparation(data, [...steps, await ask(title, now.modes)]),
    }));
    const dense = { ...data, options: withOption(data.options ?? {}, 'dense', data.options?.dense ? undefined : true) };
    if (!now.isDense || data.options?.dense)
      offered.push({
        label: now.isDense ? 'Do not make it dense' : 'Make it dense',
        description: 'every entry, in memory',
        value: async () => dense,
      });
    const change = await choose<(() => Promise<FileSubject>) | 'done'>({ title, placeholder: 'Add a step, or go on' }, [
      { label: '$(check) Done', value: 'done' },
      separator('steps so far'),
      ...taken,
      separator('add a step'),
      ...offered,
    ]);
    if (change === 'done') return data;
    try {
      const changed = await confirmUnchanged(polyad, worker, await change());
      [now, data] = [await outline(changed), changed];
      await polyad.origins.rememberReading(data);
      polyad.inspectors.refresh(data);
    } catch (error) {
      // Escape in a step's own question, or a refused step, goes back to the list.
      showFailure(error);
    }
  }
}
