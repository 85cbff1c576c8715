import { inEditorWords } from '../../shared/editor-words';
import { defaultRank, type FitRequest, type Variant } from '../../shared/fit-request';
import { type FileSubject, nameOf } from '../../shared/subjects';
import { withoutIcons } from '../../shared/text';
import { variantChoices } from '../ask/constraints';
import { type ReadData, readData } from '../ask/data';
import { askRank } from '../ask/model-and-rank';
import { askOptions } from '../ask/options';
import { askPreparation, preparationText } from '../ask/preparation';
import { type Choice, choose, separator } from '../ask/prompts';
import { askReadOptions } from '../ask/read-options';
import { askDataFile, subjectOf, type Target } from '../ask/subjects';
import { confirmUnchanged } from '../changed-data';
import { fitAndInspect } from '../fit-run';
import type { Polyad } from '../polyad';
import type { Child } from '../process/child';

type Next = () => Promise<Variant | FileSubject>;

/** What the reader assumed is shown before the run, and each line leads to the options that would change it. */
function dataChoices(polyad: Polyad, worker: Child, { data, warnings }: ReadData): Choice<Next>[] {
  const notes = warnings.map((warning) => {
    const [assumption, ...remedy] = withoutIcons(inEditorWords(warning)).split('; ');
    return { label: `$(warning) ${assumption}`, detail: remedy.join('; ') || undefined };
  });
  const prepare = {
    label: '$(beaker) Prepare…',
    description: withoutIcons(preparationText(data) ?? 'name, select, mask, centre, scale'),
    value: () => askPreparation(polyad, worker, data),
  };
  const reading = [...notes, { label: '$(settings-gear) Reading options…' }];
  return [prepare, ...reading.map((item) => ({ ...item, value: () => askReadOptions(worker, data) }))];
}

async function decompose(polyad: Polyad, worker: Child, file: FileSubject): Promise<void> {
  const read = await readData(polyad, worker, file);
  const { data, shape, text, modeNames } = read;
  const title = `${nameOf(data)}: ${text}`;
  const choices = [...variantChoices(title, modeNames), separator('data'), ...dataChoices(polyad, worker, read)];
  const chosen = await (await choose<Next>({ title, placeholder: 'Which model?' }, choices))();
  if ('path' in chosen) return decompose(polyad, worker, await confirmUnchanged(polyad, worker, chosen));
  const { kind } = chosen;
  const { rank, wantsOptions } = await askRank(title, kind, shape, defaultRank(kind, shape));
  const request: FitRequest = { kind, options: { ...chosen.options, rank } };
  await fitAndInspect(polyad, worker, data, wantsOptions ? await askOptions(polyad, title, request, shape) : request);
}

export async function run(polyad: Polyad, target: Target): Promise<void> {
  const file =
    (subjectOf(target) as FileSubject | undefined) ??
    (await askDataFile(polyad, { title: 'Decompose', placeholder: 'Which data?' }));
  await polyad.workers.using((worker) => decompose(polyad, worker, file));
}
