// The data for a command that needs a model's own. Other data is used only if the user knowingly says so.
import { extname } from 'node:path';
import { formatShape } from '../../../engine/support/text';
import { inEditorWords } from '../../shared/editor-words';
import { type FileSubject, isLive, nameOf, withPreparation } from '../../shared/subjects';
import { withoutIcons } from '../../shared/text';
import { doubtOf, findData, type FoundData, type ModelFile } from '../find-data';
import type { Origin } from '../origins';
import type { Polyad } from '../polyad';
import type { Child } from '../process/child';
import { readData } from './data';
import { withModesOf } from './option-fields';
import { choose } from './prompts';
import { askDataFile, type ChosenModel } from './subjects';
import { withWeightsOf } from './weights';

export interface Use {
  /** The choice to go on with a file that is not the model's data, given its name. */
  goOn(name: string): string;
  /** Whether it fits a new model, to which the data need not suit the old one. */
  isNewRun?: boolean;
  /** Whether it can do without data. */
  isOptional?: boolean;
}

/** Asks for a file, and reads it as the model records. Only what that leaves open is asked. */
async function askDataOf(polyad: Polyad, worker: Child, model: ModelFile): Promise<FoundData> {
  const { subject, report } = model;
  const [title, recorded] = [`The data of ${nameOf(subject)}`, report.reading?.file];
  const placeholder = `Which tensor of ${formatShape(report.shape)} was it fitted to?${recorded ? ` It was called ${recorded}` : ''}`;
  const judge = (file: FileSubject) =>
    polyad.runs.track(`Reading ${nameOf(file)}`, file, (call) =>
      worker.call('judgeData', { model: subject, file: { ...file, stamp: undefined } }, call),
    );
  const { path } = await askDataFile(polyad, { title, placeholder });
  let verdict = await judge({ path });
  const isRecorded = recorded !== undefined && extname(recorded) === extname(path) && verdict.relation !== 'unreadable';
  if (verdict.relation !== 'same' && !isRecorded)
    verdict = await judge({ options: {}, ...(await readData(polyad, worker, { path }, { isForModel: true })).data });
  if (verdict.relation === 'lacksMask') {
    const mask = await askDataFile(polyad, { title, placeholder: 'It was fitted with a mask. Which file holds that?' });
    const { maskVariable } = report.reading!.options;
    const masking = { mask: mask.path, ...(maskVariable && { maskVariable: String(maskVariable) }) };
    verdict = await judge({ path, options: { ...verdict.data.options, ...masking } });
  }
  const doubt = doubtOf(verdict, model, false);
  if (doubt && verdict.problem)
    throw new Error(`${nameOf(verdict.data)} does not suit ${nameOf(subject)}: ${verdict.problem}`);
  const data = verdict.relation === 'same' ? verdict.data : { ...verdict.data, stamp: undefined };
  if (!doubt) await polyad.origins.remember(subject.path, report, { data });
  return { ...verdict, doubt };
}

/** Asks for the data unless it was `found`, and asks again until there is no doubt, or the user goes on in spite of it. */
export async function settleData(
  polyad: Polyad,
  worker: Child,
  model: ModelFile,
  use: Use,
  found?: FoundData,
): Promise<FoundData | undefined> {
  found ??= await askDataOf(polyad, worker, model);
  const { doubt, problem, data } = found;
  if (!doubt) return found;
  const question = { title: doubt, placeholder: problem ? inEditorWords(problem) : 'Go on, or press Escape to stop' };
  const answer = await choose(question, [
    ...(use.isOptional ? [{ label: 'Go on without the data', value: 'without' }] : []),
    ...(use.isNewRun || !problem ? [{ label: withoutIcons(use.goOn(nameOf(data))), value: 'with' }] : []),
    { label: 'Choose the data…', value: 'choose' },
  ]);
  if (answer === 'choose') return settleData(polyad, worker, model, use);
  return answer === 'with' ? found : undefined;
}

async function dataOfFile(polyad: Polyad, worker: Child, model: ModelFile, use: Use): Promise<FoundData | undefined> {
  const found = await polyad.runs.track(`Checking the data of ${nameOf(model.subject)}`, model.subject, (call) =>
    findData(polyad, worker, model, call),
  );
  const isUsable = found && (found.doubt || !found.problem);
  return isUsable || !use.isOptional ? settleData(polyad, worker, model, use, found) : undefined;
}

/** Undefined for a notebook's model, whose kernel knows its data. */
export async function dataOf(
  polyad: Polyad,
  { subject, summary: { report } }: ChosenModel,
  use: Use,
): Promise<FileSubject | undefined> {
  if (isLive(subject)) return undefined;
  return (await polyad.reaching([], (worker) => dataOfFile(polyad, worker, { subject, report }, use)))?.data;
}

/** The data with the model's preparation, and what the user chose for its run, if that is known. */
export async function originOf(
  polyad: Polyad,
  worker: Child,
  model: ModelFile,
  goOn: Use['goOn'],
): Promise<FoundData & Origin> {
  const { subject, report } = model;
  const found = (await dataOfFile(polyad, worker, model, { goOn, isNewRun: true }))!;
  const chosen = polyad.origins.requestOf(subject.path, report);
  const request = chosen && withWeightsOf(model, withModesOf(report, chosen));
  return { ...found, data: withPreparation(found.data, report.preparation), request };
}
