import { MODEL_CHARTS } from '../../../views/figures/options';
import { isLive } from '../../shared/subjects';
import { capitalised } from '../../shared/text';
import { choose } from '../ask/prompts';
import { askModel, type Target } from '../ask/subjects';
import type { Polyad } from '../polyad';
import { saveFigure } from '../save-figure';

export async function run(polyad: Polyad, target: Target): Promise<void> {
  const { subject: model, summary } = await askModel(polyad, 'Save Figure', target);
  const choices = MODEL_CHARTS.filter(({ name }) => summary.charts.includes(name)).map(({ name, summary }) => ({
    label: capitalised(name),
    description: summary,
    value: name,
  }));
  const chart = await choose({ title: 'Save Figure', placeholder: 'Which figure?' }, choices);
  const data = isLive(model) || chart !== 'slice' ? undefined : polyad.origins.of(model.path, summary.report)?.data;
  await saveFigure(polyad, model, chart, { model, data, options: { chart } });
}
