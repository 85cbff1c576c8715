import { stemOf } from '../../shared/subjects';
import { announceExport, askDestination } from '../ask/destination';
import { choose } from '../ask/prompts';
import { askModel, type Target } from '../ask/subjects';
import type { Polyad } from '../polyad';

const TITLE = 'Export Factors';

const FORMATS = [
  { label: 'CSV', description: 'one table of all modes, with their labels', value: '.csv' },
  { label: 'MATLAB', description: 'a .mat file', value: '.mat' },
];

export async function run(polyad: Polyad, target: Target): Promise<void> {
  const { subject: model } = await askModel(polyad, TITLE, target);
  const ending = await choose({ title: TITLE, placeholder: 'Which format?' }, FORMATS);
  const path = await askDestination(TITLE, model, `${stemOf(model)}-factors${ending}`);
  await polyad.reaching([model], (child) => child.call('exportFactors', { model, path }));
  announceExport(path);
}
