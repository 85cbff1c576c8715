// Which view shows which value. A new kind of result is one more row.
import { Diagnosis } from '../engine/api/diagnose';
import { Decomposition } from '../engine/api/decomposition';
import { Sweep } from '../engine/api/sweep-result';
import { Tensor } from '../engine/tensor/tensor';
import type { Chart } from './charts';
import { diagnosisView } from './diagnosis';
import { Figure } from './figures/figure';
import { modelView } from './model';
import type { ShowOptions } from './options';
import { sweepView } from './sweep';
import { tensorView } from './tensor';
import type { View } from './view';

export interface Viewer {
  /** What sort of value it shows. */
  kind: string;
  shows(value: unknown): boolean;
  view(value: unknown, options: ShowOptions): View | Promise<View>;
}

const figureView = (chart: Chart): View => ({
  title: chart.description,
  facts: [],
  warnings: [],
  sections: [{ charts: [chart] }],
});

const VIEWERS: Viewer[] = [
  { kind: 'tensor', shows: (value) => value instanceof Tensor, view: tensorView },
  { kind: 'model', shows: (value) => value instanceof Decomposition, view: modelView },
  { kind: 'sweep', shows: (value) => value instanceof Sweep, view: sweepView },
  { kind: 'diagnosis', shows: (value) => value instanceof Diagnosis, view: diagnosisView },
  {
    kind: 'figure',
    shows: (value) => value instanceof Figure,
    view: ({ chart }: Figure) => figureView(chart.inCell ?? chart),
  },
];

export function viewerFor(value: unknown): Viewer | undefined {
  return VIEWERS.find((viewer) => viewer.shows(value));
}
