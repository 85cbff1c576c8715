// Which figure stands for which value.
import { Diagnosis } from '../../engine/api/diagnose';
import { Decomposition } from '../../engine/api/decomposition';
import type { Model } from '../../engine/api/models';
import { Sweep } from '../../engine/api/sweep-result';
import { OptionError, PolyadError } from '../../engine/support/errors';
import { checkByTable } from '../../engine/support/option-table';
import { quote } from '../../engine/support/text';
import { isList, type NestedValues, tensor } from '../../engine/tensor/from-values';
import { Tensor } from '../../engine/tensor/tensor';
import { captioned, type Chart, isSpec, ownChart, partText, sideBySide, titled } from '../charts/chart';
import { sweepChart } from '../charts/sweep';
import { diagnosisView } from '../diagnosis';
import { Figure } from './figure';
import { tensorChart } from './of-arrays';
import { modelChart } from './of-models';
import { PLOT_OPTIONS, type PlotOptions } from './options';

function chartOf(value: unknown, options: PlotOptions): Chart {
  if (value instanceof Decomposition) return modelChart(value as Model, options);
  if (value instanceof Tensor) return tensorChart(value, options);
  if (isList(value)) return tensorChart(tensor(value as NestedValues), options);
  const unused = Object.entries(options).find(([name, given]) => name !== 'title' && given !== undefined);
  if (unused) throw new OptionError(unused[0], 'applies only to a model or an array');
  if (value instanceof Figure) return value.chart;
  if (value instanceof Sweep) return sweepChart(value);
  if (isSpec(value)) return ownChart(value);
  if (!(value instanceof Diagnosis)) {
    const got = value instanceof Promise ? 'a promise; await it first' : quote(value);
    throw new PolyadError(`plot expects a model, an array, a sweep, a diagnosis or a Vega-Lite spec; got ${got}`);
  }
  const charts = diagnosisView(value).sections[0]?.charts;
  if (!charts) throw new PolyadError('a diagnosis has charts only if it was given the data');
  const part = partText([charts.length, value.slices.length, 'modes']);
  const drawn = sideBySide('Leverage and error of each slice', charts, 4, part);
  return captioned(drawn, value.isOfOtherData ? `Warning: ${value.findings[0].problem}` : undefined);
}

export function figureOf(value: unknown, options: PlotOptions = {}): Figure {
  checkByTable('plot', options, PLOT_OPTIONS);
  const chart = chartOf(value, options);
  return new Figure({ ...titled(chart, options.title), inCell: chart.inCell && titled(chart.inCell, options.title) });
}
