// What each kind of model shows of its own numbers.
import type { CPModel, Model, RingModel, TuckerModel } from '../engine';
import type { ModelKind } from '../engine/api/tables';
import { range } from '../engine/linalg/matrix';
import { OptionError } from '../engine/support/errors';
import { isWholeNumber } from '../engine/support/options';
import { formatIndex, quote } from '../engine/support/text';
import type { Chart } from './charts/chart';
import { loadingCharts, weightsChart, type WithFactors } from './charts/cp';
import { coreChart, networkChart } from './charts/ring';
import { largestCoreEntries, sharesChart, tuckerCoreChart } from './charts/tucker';
import type { Section } from './view';

// These limits keep an output near 1 MB at most, whatever the model.
const MOST_COMPONENTS = 8;
const MOST_FACTORS = 8;
const MOST_CORES = 20;

const partOf = (shown: number, all: number, what: string) =>
  shown < all ? ` Showing ${shown} of ${all} ${what}.` : '';

function factorSection(model: WithFactors, asked?: readonly number[]): Section {
  const most = Math.max(...model.factors.map(({ shape }) => shape[1]));
  const components = asked ?? range(0, Math.min(most, MOST_COMPONENTS));
  if (components.length === 0 || !components.every((component) => isWholeNumber(component, 0, most - 1))) {
    throw new OptionError('components', `must list numbers from 0 to ${most - 1}; got ${quote(components)}`);
  }
  const rows = [...new Set(components)];
  const modes = range(0, Math.min(model.shape.length, MOST_FACTORS));
  const parts = partOf(rows.length, most, 'components') + partOf(modes.length, model.shape.length, 'modes');
  return {
    title: 'Components',
    caption: `A chart for each mode, with a panel for each component.${parts}`,
    charts: loadingCharts(model, modes, rows),
  };
}

function ringSections(model: RingModel): Section[] {
  const modes = range(0, Math.min(model.shape.length, MOST_CORES));
  return [
    { title: 'Network', caption: 'Ranks are on the bonds, and sizes below the cores.', charts: [networkChart(model)] },
    {
      title: 'Cores',
      caption: `One row for each pair of left and right bond.${partOf(modes.length, model.shape.length, 'cores')}`,
      charts: modes.map((mode) => coreChart(model, mode)),
    },
  ];
}

function tuckerSections(model: TuckerModel, components?: readonly number[]): Section[] {
  const largest = largestCoreEntries(model, 3).map(
    ({ index, value, share }) =>
      `${formatIndex(index)} = ${Number(value.toPrecision(4))} (${(100 * share).toFixed(1)}%)`,
  );
  return [
    factorSection(model, components),
    {
      title: 'Core',
      caption: `How the components combine. Largest entries: ${largest.join(', ')}. Colours end at the second.`,
      charts: [tuckerCoreChart(model)],
    },
  ];
}

export interface ModelView {
  sections(model: Model, components?: readonly number[]): Section[];
  /** Small charts that stand beside the one of convergence. */
  charts(model: Model): Chart[];
}

const ofRings: ModelView = { sections: ringSections, charts: () => [] };

export const MODEL_VIEWS: Record<ModelKind, ModelView> = {
  cp: {
    sections: (model: CPModel, components) => [factorSection(model, components)],
    charts: (model: CPModel) => [weightsChart(model)],
  },
  tr: ofRings,
  tt: ofRings,
  tucker: {
    sections: tuckerSections,
    charts: (model: TuckerModel) => [sharesChart(model, range(0, Math.min(model.shape.length, MOST_FACTORS)))],
  },
};
