import * as vscode from 'vscode';
import { counted, formatCount } from '../../../engine/support/text';
import { nameOf, stemOf } from '../../shared/subjects';
import { withoutLinks } from '../../shared/text';
import { announceExport, askDestination } from '../ask/destination';
import { dataOf } from '../ask/model-data';
import { askModel, type Target } from '../ask/subjects';
import type { Polyad } from '../polyad';

const TITLE = 'Fill Gaps';

export async function run(polyad: Polyad, target: Target): Promise<void> {
  const chosen = await askModel(polyad, TITLE, target);
  const model = chosen.subject;
  const data = await dataOf(polyad, chosen, { goOn: (name) => `Fill ${name} with this model all the same` });
  const path = await askDestination(TITLE, model, `${stemOf(data ?? model)}-filled.npy`);
  const { filled, left, warnings } = await polyad.runs.track(`Filling gaps with ${nameOf(model)}`, model, (call) =>
    polyad.reaching([model], (child) => child.call('fillGaps', { model, data, path }, call)),
  );
  announceExport(path, `. Filled ${counted(filled, 'gap')}, and left ${formatCount(left)} missing.`);
  for (const warning of warnings) void vscode.window.showWarningMessage(withoutLinks(warning));
}
