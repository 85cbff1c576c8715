import { isDeepStrictEqual } from 'node:util';
import { window } from 'vscode';
import { shapeText } from '../../../views/tensor';
import { nameOf } from '../../shared/subjects';
import { withoutLinks } from '../../shared/text';
import { readData } from '../ask/data';
import { originOf } from '../ask/model-data';
import { requestFromReport, requestOfKeptRun } from '../ask/option-fields';
import { askOptions } from '../ask/options';
import { askModelFile, type Target } from '../ask/subjects';
import { withWeightsOf } from '../ask/weights';
import { fitAndInspect } from '../fit-run';
import type { Polyad } from '../polyad';

const FROM_A_MODEL =
  'started from another model, which its file does not hold. The new run starts afresh, and fixes no mode.';

export async function run(polyad: Polyad, target: Target): Promise<void> {
  const { subject, summary } = await askModelFile(polyad, 'Run Again With', target);
  const model = { subject, report: summary.report };
  await polyad.workers.using(async (worker) => {
    const origin = await originOf(polyad, worker, model, (name) => `Fit ${name} as it is now`);
    // Other data may have another shape, and may no longer suit the preparation.
    const { data, shape } = origin.doubt
      ? await readData(polyad, worker, origin.data, { isForModel: true })
      : { data: origin.data, shape: summary.shape };
    if (summary.report.init === 'model')
      void window.showWarningMessage(withoutLinks(`${nameOf(subject)} ${FROM_A_MODEL}`));
    const title = `Run again on ${nameOf(data)}${origin.doubt ? ' as it is now' : ''}: ${shapeText(shape)}`;
    const first = origin.request ?? withWeightsOf(model, requestFromReport(summary.report));
    const request = await askOptions(polyad, title, first, shape);
    const isRepeat = !origin.request && !origin.doubt && isDeepStrictEqual(request, first);
    await fitAndInspect(
      polyad,
      worker,
      data,
      isRepeat ? withWeightsOf(model, requestOfKeptRun(summary.report)) : request,
    );
  });
}
