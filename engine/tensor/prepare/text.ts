// Steps of preparation, as code and in words.
import type { Choices, Mode, PreparationStep } from './steps';

export const changesUnits = ({ step }: PreparationStep): boolean =>
  ['log', 'centre', 'scale', 'map', 'sum', 'mean'].includes(step);

export function literal(value: unknown): string {
  if (typeof value === 'string')
    return `'${JSON.stringify(value)
      .slice(1, -1)
      .replace(/\\"|'/g, (mark) => (mark === "'" ? "\\'" : '"'))}'`;
  if (Array.isArray(value)) return `[${value.map(literal).join(', ')}]`;
  if (typeof value !== 'object' || value === null) return String(value);
  const entries = Object.entries(value).filter(([, part]) => part !== undefined);
  return `{ ${entries.map(([key, part]) => `${/^([a-z]\w*|\d+)$/i.test(key) ? key : literal(key)}: ${literal(part)}`).join(', ')} }`;
}

/** The call of a tensor's method that takes this step. */
export function callOf({ step, ...rest }: PreparationStep): string {
  if ('function' in rest) return `${step}(${rest.function})`;
  return `${step}(${step === 'withLabels' ? literal(rest) : Object.values(rest).map(literal).join(', ')})`;
}

const modeText = (mode: Mode) => (/^\d+$/.test(String(mode)) ? `mode ${mode}` : String(mode));
const few = (items: readonly unknown[]) => (items.length > 6 ? [...items.slice(0, 5), '…'] : items).join(', ');

function choicesText(choices: Choices): string {
  const texts = Object.entries(choices).map(([mode, choice]) => {
    if (typeof choice !== 'object' || Array.isArray(choice)) return `${modeText(mode)} ${few([choice].flat())}`;
    const ends = Object.entries(choice).map(([end, label]) => `${end} ${label}`);
    return `${modeText(mode)} ${ends.join(' ')}`;
  });
  return texts.join(' and ');
}

export function stepText(step: PreparationStep): string {
  switch (step.step) {
    case 'withLabels':
      return step.modeNames ? `named ${few(Object.values(step.modeNames).filter(Boolean))}` : 'labelled';
    case 'where':
    case 'without':
      return `${step.step === 'where' ? 'kept' : 'left out'} ${choicesText(step.choices)}`;
    case 'select':
      return 'selected by index';
    case 'transpose':
      return `transposed to ${few(step.modes.map(modeText))}`;
    case 'reshape':
      return `reshaped to ${step.shape.join('×')}`;
    case 'sum':
    case 'mean':
      return `${step.step === 'sum' ? 'summed' : 'averaged'} over ${few(step.modes.map(modeText))}`;
    case 'log':
      return 'log(1 + x)';
    case 'centre':
      return `centred over ${modeText(step.mode)}`;
    case 'scale':
      return `scaled within ${modeText(step.mode)}`;
    default:
      return 'condition' in step
        ? `masked where ${step.condition}`
        : `${step.step === 'map' ? 'mapped' : 'masked'} by a function`;
  }
}
