import * as vscode from 'vscode';
import { counted, formatCount } from '../../../engine/support/text';
import { isLive, nameOf, stemOf } from '../../shared/subjects';
import { withoutLinks } from '../../shared/text';
import { readData } from '../ask/data';
import { announceExport, askDestination } from '../ask/destination';
import { askDataFile, askModel, type Target } from '../ask/subjects';
import type { Polyad } from '../polyad';

const TITLE = 'Fill Gaps';

export async function run(polyad: Polyad, target: Target): Promise<void> {
  const { subject: model, summary } = await askModel(polyad, TITLE, target);
  const askData = async () => {
    const file = await askDataFile(polyad, { title: TITLE, placeholder: 'Which data has the gaps?' });
    return (await polyad.workers.using((worker) => readData(polyad, worker, file))).data;
  };
  const data = isLive(model) ? undefined : (polyad.origins.of(model.path, summary.report)?.data ?? (await askData()));
  const path = await askDestination(TITLE, model, `${stemOf(data ?? model)}-filled.npy`);
  const { filled, left, warnings } = await polyad.runs.track(`Filling gaps with ${nameOf(model)}`, model, (call) =>
    polyad.reaching([model], (child) => child.call('fillGaps', { model, data, path }, call)),
  );
  announceExport(path, `. Filled ${counted(filled, 'gap')}, and left ${formatCount(left)} missing.`);
  for (const warning of warnings) void vscode.window.showWarningMessage(withoutLinks(warning));
}
