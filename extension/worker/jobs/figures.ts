// A model's figures and checks, and the names in them.
import { type CPModel, diagnose, type LabelOptions } from '../../../engine';
import type { Chart } from '../../../views/charts';
import { titled } from '../../../views/charts/chart';
import { diagnosisView } from '../../../views/diagnosis';
import { Figure } from '../../../views/figures/figure';
import { modelChart } from '../../../views/figures/of-models';
import { runTitle } from '../../../views/model';
import type { View } from '../../../views/view';
import type { FigureOptions } from '../../shared/inspection';
import { type FileSubject, nameOf, type Subject } from '../../shared/subjects';
import { dataFor } from '../data';
import { openModel } from '../open';
import type { JobContext } from '../serve';

interface OfModel {
  model: Subject;
  data?: Subject;
}

export type FigureSource = { chart: Chart } | (OfModel & { options: FigureOptions });
export type Renaming = LabelOptions & { componentNames?: string[] };

export async function figure({ model: subject, data, options }: OfModel & { options: FigureOptions }): Promise<Chart> {
  const model = await openModel(subject);
  const read = () => dataFor({ data, models: [subject] }, model);
  // Landscapes take only a map's gaps from the data, so they are drawn even if it cannot be read.
  const tensor = await (options.chart === 'slice'
    ? read()
    : options.chart === 'landscape'
      ? read().catch(() => undefined)
      : undefined);
  return modelChart(model, { ...options, data: tensor });
}

/** Under the model's name, unless the user has given a title or cleared it. */
async function titledFigure(source: OfModel & { options: FigureOptions }): Promise<Chart> {
  const { kind, shape, rank } = await openModel(source.model);
  return titled(
    await figure(source),
    source.options.title ?? `${nameOf(source.model)}: ${runTitle(kind, shape, rank)}`,
  );
}

export async function saveFigure({ source, path }: { source: FigureSource; path: string }): Promise<void> {
  await new Figure('chart' in source ? source.chart : await titledFigure(source)).save(path);
}

export async function check(input: OfModel & { splitHalf: number | false }, { signal }: JobContext): Promise<View> {
  const model = await openModel(input.model);
  const data = await dataFor({ data: input.data, models: [input.model] }, model);
  return diagnosisView(await diagnose(model, data, { splitHalf: data !== undefined && input.splitHalf, signal }));
}

/** In its own file. */
export async function rename({
  model: subject,
  componentNames,
  ...labels
}: Renaming & { model: FileSubject }): Promise<void> {
  const model = await openModel(subject);
  await (componentNames ? (model as CPModel).withComponentNames(componentNames) : model.withLabels(labels)).save(
    subject.path,
  );
}
