import { nameOf, stemOf } from '../../shared/subjects';
import { announceExport, askDestination } from '../ask/destination';
import { dataOf } from '../ask/model-data';
import { askModel, type Target } from '../ask/subjects';
import type { Polyad } from '../polyad';

export async function run(polyad: Polyad, target: Target): Promise<void> {
  const chosen = await askModel(polyad, 'Export Report', target);
  const model = chosen.subject;
  const data = await dataOf(polyad, chosen, { goOn: (name) => `Report on ${name} all the same`, isOptional: true });
  const path = await askDestination('Export Report', model, `${stemOf(model)}.html`);
  await polyad.runs.track(`Writing a report on ${nameOf(model)}`, model, (call) =>
    polyad.reaching([model], (child) => child.call('exportReport', { model, data, path }, call)),
  );
  announceExport(path);
}
