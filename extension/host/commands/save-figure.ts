import { MODEL_CHARTS } from '../../../views/figures/options';
import { capitalised } from '../../shared/text';
import { dataOf } from '../ask/model-data';
import { choose } from '../ask/prompts';
import { askModel, type Target } from '../ask/subjects';
import type { Polyad } from '../polyad';
import { drawsData, saveFigure } from '../save-figure';

export async function run(polyad: Polyad, target: Target): Promise<void> {
  const chosen = await askModel(polyad, 'Save Figure', target);
  const { subject: model, summary } = chosen;
  const choices = MODEL_CHARTS.filter(({ name }) => summary.charts.includes(name)).map(({ name, summary }) => ({
    label: capitalised(name),
    description: summary,
    value: name,
  }));
  const chart = await choose({ title: 'Save Figure', placeholder: 'Which figure?' }, choices);
  const use = { goOn: (name: string) => `Draw ${name} with the model all the same`, isOptional: true };
  const data = drawsData(chart) ? await dataOf(polyad, chosen, use) : undefined;
  await saveFigure(polyad, model, chart, { model, data, options: { chart } });
}
