import { type FitRequest, suggestedRank } from '../../shared/fit-request';
import { type FileSubject, nameOf } from '../../shared/subjects';
import { readData } from '../ask/data';
import { askModelKind, askRank } from '../ask/model-and-rank';
import { askOptions } from '../ask/options';
import { askReading } from '../ask/reading';
import { askDataFile, subjectOf, type Target } from '../ask/subjects';
import { fitAndInspect } from '../fit-run';
import type { Polyad } from '../polyad';

export async function run(polyad: Polyad, target: Target): Promise<void> {
  const file =
    (subjectOf(target) as FileSubject | undefined) ??
    (await askDataFile(polyad, { title: 'Decompose', placeholder: 'Which data?' }));
  await polyad.workers.using(async (worker) => {
    // An inspector passes the choices with which it shows the file.
    const data = file.options ? file : await askReading(polyad, worker, file);
    const { shape, text } = await readData(polyad, worker, data);
    const title = `${nameOf(data)}: ${text}`;
    const kind = await askModelKind(title);
    const { rank, wantsOptions } = await askRank(title, kind, shape, suggestedRank(kind, shape));
    const request: FitRequest = { kind, options: { rank } };
    await fitAndInspect(polyad, worker, data, wantsOptions ? await askOptions(title, request, shape) : request);
  });
}
