// A file that changes while a command is at work on it.
import { window } from 'vscode';
import { type FileSubject, filesText } from '../shared/subjects';
import { withoutIcons, withoutLinks } from '../shared/text';
import { choose } from './ask/prompts';
import type { Polyad } from './polyad';
import type { Child } from './process/child';

/** For the end of the questions. If the file has changed since it was read for them, the user decides whether to go on. */
export async function confirmUnchanged(polyad: Polyad, worker: Child, data: FileSubject): Promise<FileSubject> {
  if (!data.stamp || data.stamp === (await worker.call('stampOf', data))) return data;
  const title = `${filesText(data)} has changed since it was read`;
  const { stamp, text } = await polyad.runs.track(`${title}; reading it again`, data, (call) =>
    worker.call('shapeOf', { ...data, stamp: undefined }, call),
  );
  const goOn = { label: 'Go on with the file as it is now', description: withoutIcons(text), value: stamp };
  await choose({ title, placeholder: 'Go on, or press Escape to stop' }, [goOn]);
  return confirmUnchanged(polyad, worker, { ...data, stamp });
}

/** For the end of a run. A file that was moved has not changed. */
export async function warnIfChanged(worker: Child, data: FileSubject): Promise<void> {
  if (!data.stamp || data.stamp === (await worker.call('stampOf', data).catch(() => data.stamp))) return;
  const message = `${filesText(data)} has changed during the run. The result is of the data as it was before.`;
  void window.showWarningMessage(withoutLinks(message));
}
