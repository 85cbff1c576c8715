// What is asked of each mode's loadings.
import type { QuickPickItem } from 'vscode';
import { LOSSES, lossOf } from '../../../engine/api/losses';
import { checkFitOptions } from '../../../engine/api/tables';
import { parseNumber } from '../../../engine/support/parse';
import type { FitRequest, Variant } from '../../shared/fit-request';
import { capitalised, withoutIcons } from '../../shared/text';
import { modelChoices } from './model-and-rank';
import { type Choice, choose, enter, separator, showPicker } from './prompts';

const KINDS = [
  { option: 'nonnegativeModes', label: 'non-negative', description: 'nothing below 0' },
  { option: 'unimodalModes', label: 'unimodal', description: 'one peak, and nothing below 0' },
  { option: 'smooth', label: 'smooth', description: 'by an amount from about 1 to 1000', amount: 10 },
  { option: 'sparsity', label: 'sparse', description: 'by an amount from about 0.01 to 0.2', amount: 0.05 },
];

type Item = QuickPickItem & { mode?: number; demand?: (typeof KINDS)[number] };

async function askConstraints(title: string, modeNames: readonly string[]): Promise<Variant['options']> {
  const question = { title, placeholder: 'Tick what the loadings of each mode must be' };
  const ticked = await showPicker<Item, readonly Item[]>(question, (picker, accept) => {
    picker.canSelectMany = true;
    picker.items = modeNames.flatMap((name, mode) => [
      separator(name),
      ...KINDS.map((demand) => ({
        mode,
        demand,
        label: withoutIcons(`${name}: ${demand.label}`),
        description: demand.description,
      })),
    ]);
    picker.onDidAccept(() => accept(picker.selectedItems));
  });
  const options: Record<string, number[] | Record<number, number>> = {};
  for (const { mode, demand, label } of ticked as Required<Item>[]) {
    const { option, amount, description } = demand;
    const withAmount = (text: string) => {
      const amounts = { ...options[option], [mode]: parseNumber(text) };
      checkFitOptions('cp', { rank: 1, [option]: amounts });
      return amounts;
    };
    options[option] = amount
      ? await enter({ title, prompt: `${label}, ${description}`, value: String(amount) }, withAmount)
      : [...((options[option] as number[]) ?? []), mode];
  }
  return options;
}

/** All but least squares, which is plain CP. */
const OTHER_LOSSES = (Object.keys(LOSSES) as (keyof typeof LOSSES)[]).filter((loss) => LOSSES[loss] !== lossOf({}));

export function askLoss(title: string): Promise<keyof typeof LOSSES> {
  const choices = OTHER_LOSSES.map((value) => {
    const { title, help } = LOSSES[value];
    return { label: capitalised(title), description: help, value };
  });
  return choose({ title, placeholder: 'Which loss?' }, choices);
}

/** Each gives its kind and options, after any questions of its own. */
export function variantChoices(title: string, modeNames: readonly string[]): Choice<() => Promise<Variant>>[] {
  const ofCp = (options: Omit<FitRequest['options'], 'rank'>) => async (): Promise<Variant> => ({
    kind: 'cp',
    options,
  });
  const [cp, ...others] = modelChoices().map((choice) => ({
    ...choice,
    value: async () => ({ kind: choice.value, options: {} }),
  }));
  return [
    cp,
    { label: 'Non-negative CP', description: 'for spectra and concentrations', value: ofCp({ nonnegative: true }) },
    {
      label: 'CP with constraints…',
      description: 'non-negative, unimodal, smooth or sparse, by mode',
      value: async () => ({ kind: 'cp', options: await askConstraints(title, modeNames) }),
    },
    {
      label: 'CP with another loss…',
      description: OTHER_LOSSES.map((loss) => LOSSES[loss].title).join(', '),
      value: async () => ({ kind: 'cp', options: { loss: await askLoss(title) } }),
    },
    ...others,
  ];
}
