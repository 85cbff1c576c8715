import { CancellationError } from 'vscode';
import { MODEL_TITLES } from '../../../engine/model/structure';
import { checkFitOptions } from '../../../engine/solve/options';
import { type FitRequest, suggestedRank } from '../../shared/fit-request';
import { capitalised } from '../../shared/text';
import { askModelKind, rankHint, readRank } from './model-and-rank';
import { type OptionField, optionFields, withValidOptions } from './option-fields';
import { choose, enter, separator } from './prompts';

type Change = (() => Promise<FitRequest>) | 'run';

const shown = (value: unknown) => (value === true ? 'yes' : String(value));

function valueOf({ options }: FitRequest, field: OptionField): unknown {
  return options[field.name as keyof typeof options];
}

function withOption({ kind, options }: FitRequest, name: string, value: unknown): FitRequest {
  const entries = Object.entries({ ...options, [name]: value }).filter(([, given]) => given !== undefined);
  const changed = Object.fromEntries(entries) as FitRequest['options'];
  checkFitOptions(kind, changed);
  return { kind, options: changed };
}

async function askOption(title: string, request: FitRequest, field: OptionField): Promise<FitRequest> {
  const current = valueOf(request, field);
  if (!field.choices) {
    const prompt = `${field.label}: ${field.help}. Leave it empty for the default.`;
    return enter({ title, prompt, value: String(current ?? '') }, (text) =>
      withOption(request, field.name, text.trim() ? field.parse(text) : undefined),
    );
  }
  const choices = field.choices.map(({ value, summary }) => ({ label: shown(value), description: summary, value }));
  const value = await choose<unknown>(
    { title, placeholder: `${field.label}: ${field.help}` },
    [{ label: 'default', value: undefined }, ...choices],
    current,
  );
  return withValidOptions({ kind: request.kind, options: { ...request.options, [field.name]: value } });
}

async function changeModel(title: string, request: FitRequest, shape: readonly number[]): Promise<FitRequest> {
  const kind = await askModelKind(title, request.kind);
  if (kind === request.kind) return request;
  return withValidOptions({ kind, options: { ...request.options, rank: suggestedRank(kind, shape) } });
}

/** Lists every option with its value. The user changes any number of them, then runs. */
export async function askOptions(title: string, request: FitRequest, shape: readonly number[]): Promise<FitRequest> {
  const { kind, options } = request;
  const changeRank = () =>
    enter({ title, prompt: `${rankHint(kind)}.`, value: String(options.rank) }, (text) =>
      withOption(request, 'rank', readRank(text, kind, shape)),
    );
  const change = await choose<Change>({ title, placeholder: 'Pick an option to change it, or run' }, [
    { label: `$(play) Fit a ${MODEL_TITLES[kind]} model of rank ${options.rank}`, value: 'run' },
    separator('options'),
    { label: `Model: ${MODEL_TITLES[kind]}`, value: () => changeModel(title, request, shape) },
    { label: `Rank: ${options.rank}`, value: changeRank },
    ...optionFields(kind).map((field) => ({
      label: `${field.label}: ${shown(valueOf(request, field) ?? 'default')}`,
      description: capitalised(field.help),
      value: () => askOption(title, request, field),
    })),
  ]);
  if (change === 'run') return request;
  // Escape in an option's own question goes back to the list.
  const changed = await change().catch((error) => {
    if (error instanceof CancellationError) return request;
    throw error;
  });
  return askOptions(title, changed, shape);
}
