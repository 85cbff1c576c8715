import type { FileSubject } from '../../shared/subjects';
import { readData } from '../ask/data';
import { askPreparation } from '../ask/preparation';
import { askDataFile, subjectOf, type Target } from '../ask/subjects';
import type { Polyad } from '../polyad';

export async function run(polyad: Polyad, target: Target): Promise<void> {
  const file =
    (subjectOf(target) as FileSubject | undefined) ??
    (await askDataFile(polyad, { title: 'Prepare', placeholder: 'Which data?' }));
  await polyad.workers.using(async (worker) =>
    askPreparation(polyad, worker, (await readData(polyad, worker, file)).data),
  );
}
