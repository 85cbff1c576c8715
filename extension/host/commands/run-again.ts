import { shapeText } from '../../../views/tensor';
import { nameOf } from '../../shared/subjects';
import { originOf } from '../ask/data';
import { askOptions } from '../ask/options';
import { askModelFile, type Target } from '../ask/subjects';
import { fitAndInspect } from '../fit-run';
import type { Polyad } from '../polyad';

export async function run(polyad: Polyad, target: Target): Promise<void> {
  const { subject, summary } = await askModelFile(polyad, 'Run Again With', target);
  const { report, shape } = summary;
  await polyad.workers.using(async (worker) => {
    const { data, request } = await originOf(polyad, worker, subject, report);
    const title = `Run again on ${nameOf(data)}: ${shapeText(shape)}`;
    await fitAndInspect(polyad, worker, data, await askOptions(title, request, shape));
  });
}
