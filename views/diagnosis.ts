import type { Diagnosis } from '../engine';
import { lossOf } from '../engine/api/losses';
import { influenceChart } from './charts/influence';
import { runTitle } from './model';
import { consistencyText } from './charts/sweep-columns';
import { lossText } from './charts/text';
import type { View } from './view';

const MOST_MODES = 8;

export function diagnosisFacts(diagnosis: Diagnosis): View['facts'] {
  if (diagnosis.isOfOtherData) return [['data', "not the model's own, so these checks cannot judge the model"]];
  const { model, deviance, coreConsistency, degeneracy, splitHalf } = diagnosis;
  const facts: View['facts'] = [];
  if (deviance !== undefined) facts.push(['deviance', String(Number(deviance.toPrecision(6)))]);
  if (coreConsistency !== null) facts.push(['core consistency', `${consistencyText(coreConsistency)} (100 is ideal)`]);
  if (degeneracy?.components) {
    const pair = degeneracy.components.join(' and ');
    facts.push(['lowest cosine', `${degeneracy.score.toFixed(2)}, between components ${pair} (-1 is degenerate)`]);
  }
  if (splitHalf)
    facts.push(['split-half', `${splitHalf.score.toFixed(3)} along ${model.modeNames[splitHalf.mode]} (1 is ideal)`]);
  return facts;
}

export function diagnosisView(diagnosis: Diagnosis): View {
  const { model, slices, findings, caveats, summary } = diagnosis;
  const loss = lossOf(model.report);
  // The measure that compares models need not be a sum, so slices have shares of the loss behind it.
  const measure = loss.logLikelihood ? 'deviance' : model.report.loss ? `${loss.title} loss` : loss.measure;
  const weighted = model.report.weighting ? 'weighted ' : '';
  const charts = slices
    .slice(0, MOST_MODES)
    .flatMap(({ error, ...rest }, mode) =>
      error ? influenceChart({ error, ...rest }, model.modeNames[mode], model.labels[mode], weighted + measure) : [],
    );
  const part = slices.length > MOST_MODES ? ` Showing ${MOST_MODES} of ${slices.length} modes.` : '';
  const caption = `One point for each slice: high ones fit badly, and those on the right steer the model.${part}`;
  const verdict: View['facts'] = [];
  if (findings.length === 0) verdict.push(['result', summary.replaceAll('\n', ' ')]);
  else if (caveats.length > 0) verdict.push(['caveats', caveats.join(' ')]);
  return {
    title: `Diagnosis: ${runTitle(model.kind, model.shape, model.rank)}${lossText(model.report)}`,
    facts: [...diagnosisFacts(diagnosis), ...verdict],
    warnings: findings.map(({ problem, remedy }) => `${problem} ${remedy}`),
    sections: charts.length > 0 ? [{ title: 'Slices', caption, charts }] : [],
  };
}
