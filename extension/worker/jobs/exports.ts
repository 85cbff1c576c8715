import { fill, PolyadError, saveTensor } from '../../../engine';
import { writeAtomically } from '../../../engine/io/files';
import { reportPage } from '../../../views/report';
import { type FileSubject, nameOf, type Subject, withPreparation } from '../../shared/subjects';
import { dataFor } from '../data';
import { liveDataOf, openModel, openTensor } from '../open';
import type { JobContext } from '../serve';

export async function exportFactors({ model, path }: { model: Subject; path: string }): Promise<void> {
  await (await openModel(model)).export(path);
}

export async function exportReport(
  input: { model: Subject; data?: Subject; path: string },
  { signal }: JobContext,
): Promise<void> {
  const model = await openModel(input.model);
  const data = await dataFor({ data: input.data, models: [input.model] }, model);
  await writeAtomically(input.path, await reportPage(model, nameOf(input.model), data), signal);
}

export async function fillGaps(
  input: { model: Subject; data?: Subject; path: string },
  { signal }: JobContext,
): Promise<{ filled: number; left: number; warnings: string[] }> {
  const model = await openModel(input.model);
  // As it was read, so that the fills are in the file's own units.
  const data = input.data
    ? await openTensor(withPreparation(input.data as FileSubject), signal)
    : liveDataOf(input.model);
  if (!data) throw new PolyadError(`the data of ${nameOf(input.model)} is not known; call fill(model, data) in a cell`);
  const filled = await fill(model, data, { signal });
  await saveTensor(filled, input.path, { signal });
  return { ...filled.filling!, warnings: filled.warnings.filter((warning) => !data.warnings.includes(warning)) };
}
