import { checkSweepOptions } from '../../../engine/api/sweep-options';
import { FAMILIES } from '../../../engine/api/tables';
import { parseRanks } from '../../../engine/support/parse';
import type { Variant } from '../../shared/fit-request';
import { type FileSubject, nameOf } from '../../shared/subjects';
import type { SweepRequest } from '../../shared/sweep-messages';
import { askLoss, variantChoices } from '../ask/constraints';
import { readData } from '../ask/data';
import { preparationText } from '../ask/preparation';
import { choose, enter } from '../ask/prompts';
import { askDataFile, subjectOf, type Target } from '../ask/subjects';
import { askWeights } from '../ask/weights';
import type { Polyad } from '../polyad';
import type { Child } from '../process/child';
import { sweepAndShow } from '../sweep-run';

const HOLDOUT = 0.1;

const CROSS_VALIDATED = {
  label: 'CP, by cross-validation',
  description: 'suggests the rank that best predicts a hidden tenth of the entries',
  value: async (): Promise<Variant> => ({ kind: 'cp', options: { holdout: HOLDOUT } }),
};

async function findRank(polyad: Polyad, worker: Child, file: FileSubject): Promise<void> {
  const { data, text, modeNames } = await readData(polyad, worker, file);
  const steps = preparationText(data);
  const title = `${nameOf(data)}: ${text}${steps ? `; ${steps}` : ''}`;
  const weighted = {
    label: 'CP with weights…',
    description: 'from a file, for entries or slices',
    value: async (): Promise<Variant> => ({ kind: 'cp', options: { weights: await askWeights(polyad, title) } }),
  };
  const withLoss = {
    label: 'Another loss, with a holdout…',
    description: 'cross-validates CP under that loss',
    value: async (): Promise<Variant> => ({ kind: 'cp', options: { loss: await askLoss(title), holdout: HOLDOUT } }),
  };
  const choices = [...variantChoices(title, modeNames), CROSS_VALIDATED, withLoss, weighted];
  const variant = await (await choose<() => Promise<Variant>>({ title, placeholder: 'Which model?' }, choices))();
  const family = { ...(variant.options as Omit<SweepRequest, 'ranks' | 'model'>), model: variant.kind };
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
  await sweepAndShow(polyad, worker, data, request);
}

export async function run(polyad: Polyad, target: Target): Promise<void> {
  const file =
    (subjectOf(target) as FileSubject | undefined) ??
    (await askDataFile(polyad, { title: 'Find Rank', placeholder: 'Which data?' }));
  await polyad.workers.using((worker) => findRank(polyad, worker, file));
}
