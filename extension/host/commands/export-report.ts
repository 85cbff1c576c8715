import { isLive, nameOf, stemOf } from '../../shared/subjects';
import { announceExport, askDestination } from '../ask/destination';
import { askModel, type Target } from '../ask/subjects';
import type { Polyad } from '../polyad';

export async function run(polyad: Polyad, target: Target): Promise<void> {
  const { subject: model, summary } = await askModel(polyad, 'Export Report', target);
  const path = await askDestination('Export Report', model, `${stemOf(model)}.html`);
  const data = isLive(model) ? undefined : polyad.origins.of(model.path, summary.report)?.data;
  await polyad.runs.track(`Writing a report on ${nameOf(model)}`, model, (call) =>
    polyad.reaching([model], (child) => child.call('exportReport', { model, data, path }, call)),
  );
  announceExport(path);
}
