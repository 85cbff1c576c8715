// Questions whose dismissal ends the command that asked, by a CancellationError.
import * as vscode from 'vscode';
import { messageOf } from '../../../engine/support/errors';
import { inEditorWords } from '../../shared/editor-words';
import { withoutLinks } from '../../shared/text';

export interface Question {
  title: string;
  placeholder: string;
}

export type Choice<Value> = vscode.QuickPickItem & { value: Value };

export function answered<Answer>(answer: Answer | undefined): Answer {
  if (answer === undefined) throw new vscode.CancellationError();
  return answer;
}

export function separator(label: string): vscode.QuickPickItem {
  return { label, kind: vscode.QuickPickItemKind.Separator };
}

/** Shows a picker until `prepare` accepts an answer, or the user dismisses it. */
export function showPicker<Item extends vscode.QuickPickItem, Answer>(
  question: Question,
  prepare: (picker: vscode.QuickPick<Item>, accept: (answer: Answer) => void) => void,
): Promise<Answer> {
  const picker = Object.assign(vscode.window.createQuickPick<Item>(), question, { ignoreFocusOut: true });
  return new Promise<Answer>((resolve, reject) => {
    prepare(picker, resolve);
    picker.onDidHide(() => reject(new vscode.CancellationError()));
    picker.show();
  }).finally(() => picker.dispose());
}

export function choose<Value>(
  question: Question,
  choices: (Choice<Value> | vscode.QuickPickItem)[],
  preferred?: Value,
): Promise<Value> {
  return showPicker<Choice<Value>, Value>(question, (picker, accept) => {
    picker.matchOnDescription = true;
    picker.items = choices as Choice<Value>[];
    const active = picker.items.find((item) => preferred !== undefined && item.value === preferred);
    if (active) picker.activeItems = [active];
    picker.onDidAccept(() => picker.selectedItems[0] && accept(picker.selectedItems[0].value));
  });
}

/** Asks for text until `parse` takes it without throwing. */
export async function enter<Value>(options: vscode.InputBoxOptions, parse: (text: string) => Value): Promise<Value> {
  const validateInput = (text: string) => {
    try {
      return void parse(text);
    } catch (error) {
      return withoutLinks(inEditorWords(messageOf(error)));
    }
  };
  const prompt = options.prompt && withoutLinks(options.prompt);
  return parse(answered(await vscode.window.showInputBox({ ...options, prompt, validateInput, ignoreFocusOut: true })));
}
