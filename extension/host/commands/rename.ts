import type { Renaming } from '../../worker/jobs/figures';
import { changeableModel } from '../ask/destination';
import { askAxis, askModeNames, askNames } from '../ask/labels';
import { choose } from '../ask/prompts';
import { askModelFile, type Target } from '../ask/subjects';
import type { Polyad } from '../polyad';

const TITLE = 'Edit Names and Axes';

async function askComponentNames(now: readonly string[]): Promise<Renaming> {
  const prompt = `A name for each of the ${now.length} components, strongest first, with commas between them.`;
  return { componentNames: await askNames(TITLE, prompt, now) };
}

export async function run(polyad: Polyad, target: Target): Promise<void> {
  const { subject: model, summary } = await askModelFile(polyad, TITLE, target);
  const { modes, weights, componentNames = weights?.map((_, at) => `component ${at}`) } = summary;
  const ask = await choose<() => Promise<Renaming>>({ title: TITLE, placeholder: 'What is to be named?' }, [
    { label: 'The modes', description: 'with their units', value: () => askModeNames(TITLE, modes) },
    ...(componentNames ? [{ label: 'The components', value: () => askComponentNames(componentNames) }] : []),
    { label: 'The indices of one mode', description: 'such as its wavelengths', value: () => askAxis(TITLE, modes) },
  ]);
  const renaming = await ask();
  const changed = await changeableModel(TITLE, model);
  await polyad.reaching([changed], (child) => child.call('rename', { model: changed, ...renaming }));
  polyad.inspectors.refresh(changed);
  if (changed.path !== model.path) await polyad.inspectors.open(changed);
}
