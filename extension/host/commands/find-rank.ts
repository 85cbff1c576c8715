import { join } from 'node:path';
import { checkSweepOptions, DEFAULT_SWEEP_FOLDER } from '../../../engine/api/sweep-options';
import { FAMILIES } from '../../../engine/api/tables';
import { parseRanks } from '../../../engine/support/parse';
import { type FileSubject, nameOf } from '../../shared/subjects';
import type { SweepRequest } from '../../shared/sweep-messages';
import { readData } from '../ask/data';
import { outputFolderFor } from '../ask/destination';
import { modelChoices } from '../ask/model-and-rank';
import { type Choice, choose, enter } from '../ask/prompts';
import { askDataFile, subjectOf, type Target } from '../ask/subjects';
import { showSweep } from '../inspector/sweep-panel';
import type { Polyad } from '../polyad';
import type { Child } from '../process/child';
import { configuredOptions } from '../settings';

type Family = Pick<SweepRequest, 'model' | 'nonnegative' | 'holdout'>;

function familyChoices(): Choice<Family>[] {
  const nonnegative: Choice<Family> = {
    label: 'Non-negative CP',
    detail: 'Components that only add up, as counts and concentrations do',
    value: { model: 'cp', nonnegative: true },
  };
  const crossValidated: Choice<Family> = {
    label: 'CP, by cross-validation',
    detail: 'Hides a tenth of the entries, and suggests the rank that predicts them best',
    value: { model: 'cp', holdout: 0.1 },
  };
  return [
    ...modelChoices().map((choice) => ({ ...choice, value: { model: choice.value } })),
    nonnegative,
    crossValidated,
  ];
}

async function findRank(polyad: Polyad, worker: Child, file: FileSubject): Promise<void> {
  const { data, text } = await readData(polyad, worker, file);
  const title = `${nameOf(data)}: ${text}`;
  const family = await choose<Family>({ title, placeholder: 'Which model?' }, familyChoices());
  const question = {
    title,
    value: FAMILIES[family.model].listsRanks ? '1-5' : '1-8',
    prompt: 'The ranks to try, each five times',
  };
  const request = await enter(question, (typed): SweepRequest => {
    const options = { ...family, ranks: parseRanks(typed) };
    checkSweepOptions(options);
    return options;
  });

  const folder = join(await outputFolderFor(data.path), DEFAULT_SWEEP_FOLDER);
  const options = { ...configuredOptions(), ...request, folder };
  polyad.log.info(`Sweeping ${data.path} with ${JSON.stringify({ ...data.options, ...options })}`);
  const sweep = await polyad.runs.track(`${nameOf(data)}, ${FAMILIES[family.model].title} ranks`, data, (call) =>
    worker.call('sweepRanks', { data, options }, call),
  );
  polyad.log.info(`Suggested rank ${sweep.suggestedRank}: ${sweep.reason}`);
  showSweep(polyad, data, sweep);
}

export async function run(polyad: Polyad, target: Target): Promise<void> {
  const file =
    (subjectOf(target) as FileSubject | undefined) ??
    (await askDataFile(polyad, { title: 'Find Rank', placeholder: 'Which data?' }));
  await polyad.workers.using((worker) => findRank(polyad, worker, file));
}
