// The engine's messages name options and flags. In the editor, they name its own controls.
import { flagFor } from '../../engine/support/flag';
import { capitalised } from '../../views/charts/text';

/** `sketchSize` as "sketch size". */
export const nameInWords = (name: string): string => flagFor(name).slice(2).replaceAll('-', ' ');

export function optionLabel(name: string): string {
  return name === 'init' ? 'Start' : capitalised(nameInWords(name));
}

const REWORDINGS: [RegExp, (whole: string, name: string) => string][] = [
  [/the option "(\w+)" \(--[\w-]+\)/g, (_, name) => `“${optionLabel(name)}” in Reading Options`],
  [/with toDense\(\) or --dense/g, () => 'under Prepare…'],
  [/; pass it as "init" to go on/g, () => ''],
  [/a sweep compares ranks/g, () => 'Find Rank… compares ranks'],
  [/set "nonnegative" or a small "ridge"/g, () => 'set “Nonnegative” or a small “Ridge” in Run Again With…'],
  [/small "ridge"(,?) or "nonnegative"/g, (_, comma) => `small “Ridge”${comma} or “Nonnegative” in Run Again With…`],
  [/small "ridge"/g, () => 'small “Ridge” in Run Again With…'],
  [/set "loss" to/g, () => 'set “Loss” in Run Again With… to'],
  [/"holdout" chooses/g, () => '“CP, by cross-validation” in Find Rank… chooses'],
  [/(?<=Raise |more )"(\w+)"/g, (_, name) => `“${optionLabel(name)}” in Run Again With…`],
  [/\b[Oo]ption "(\w+)"/g, (_, name) => `“${optionLabel(name)}”`],
];

export function inEditorWords(message: string): string {
  // A file's name keeps its case.
  const sentence = /^\S+\.\w/.test(message) ? message : capitalised(message);
  return REWORDINGS.reduce((text, [pattern, reword]) => text.replace(pattern, reword), sentence);
}
