import type { CPModel, Model, RingModel, TuckerModel } from '../../../engine';
import { canSplit, knownSamples, likeliestSamples, type ModelKind } from '../../../engine/api/tables';
import { quotedName } from '../../../engine/support/parse';
import type { Modes } from '../../../engine/tensor/modes';
import { namesInConditions } from '../../../engine/tensor/prepare/condition';
import { Tensor } from '../../../engine/tensor/tensor';
import { networkChart } from '../../../views/charts';
import { shortened } from '../../../views/charts/chart';
import { groupsOf } from '../../../views/charts/groups';
import { errorText, lossText, previewLabels } from '../../../views/charts/text';
import { componentShares, coreGrid, largestCoreEntries } from '../../../views/charts/tucker';
import { chartsOf, landscapeModes } from '../../../views/figures/of-models';
import { isDirect, reproducingCall, runTitle } from '../../../views/model';
import { shapeText, tensorView } from '../../../views/tensor';
import { allWarnings } from '../../../views/warnings';
import type { ModelSummary, ModeOutline, TensorSummary, TuckerSummary } from '../../shared/inspection';
import type { FileSubject, Subject } from '../../shared/subjects';
import { liveDataOf, open, openModel, openTensor } from '../open';
import type { JobContext } from '../serve';
import { stampOf } from '../stamp';

function outlinesOf(modes: Modes): ModeOutline[] {
  return namesInConditions(modes).map((term, mode) => {
    const labels = modes.labels[mode];
    const isNumeric = labels?.every((label) => typeof label === 'number');
    return {
      name: modes.modeNames[mode],
      term,
      size: modes.shape[mode],
      labels: labels ? previewLabels(labels, (label) => quotedName(shortened(label))) : undefined,
      highest: isNumeric ? (labels as number[]).reduce((a, b) => Math.max(a, b)) : undefined,
      groups: Object.keys(modes.annotations?.[mode] ?? {}),
      defaultGroup: groupsOf(modes, mode)?.name,
    };
  });
}

function tuckerSummary(model: TuckerModel): TuckerSummary {
  return {
    shares: model.rank.map((_, mode) => componentShares(model, mode)),
    grids: model.rank.map((_, mode) => coreGrid(model, mode, 32, 48)),
    largest: largestCoreEntries(model, 12),
  };
}

const ofRings = { of: (model: RingModel) => ({ network: networkChart(model) }) };

/** What the page needs for the tabs of each kind of model. */
const OWN_PARTS: Record<
  ModelKind,
  { of(model: Model): Pick<ModelSummary, 'weights' | 'componentNames' | 'landscapeModes' | 'network' | 'tucker'> }
> = {
  cp: {
    of: (model: CPModel) => ({
      weights: [...model.weights],
      componentNames: model.componentNames,
      landscapeModes: landscapeModes(model),
    }),
  },
  tr: ofRings,
  tt: ofRings,
  tucker: { of: (model: TuckerModel) => ({ tucker: tuckerSummary(model) }) },
};

export async function summariseModel(subject: Subject): Promise<ModelSummary> {
  const model = await openModel(subject);
  const { shape, modeNames, report, parameterCount } = model;
  return {
    kind: 'model',
    title: runTitle(model.kind, shape, model.rank) + lossText(report),
    shape,
    modeNames,
    warnings: allWarnings(model),
    modes: outlinesOf(model),
    charts: chartsOf(model),
    scoresMode: likeliestSamples(model),
    samplesMode: knownSamples(model.record),
    splitModes: [...shape.keys()].filter((mode) => canSplit(report, mode)),
    report,
    history: isDirect(report) ? [] : model.history,
    error: errorText(report),
    parameterCount,
    call: reproducingCall(report),
    ...OWN_PARTS[model.kind].of(model),
    hasLiveData: liveDataOf(subject) !== undefined,
  };
}

export async function summarise(subject: Subject, { signal }: JobContext): Promise<TensorSummary | ModelSummary> {
  const value = await open(subject, signal);
  if (!(value instanceof Tensor)) return summariseModel(subject);
  const { title, facts, warnings } = await tensorView(value);
  return { kind: 'tensor', title, shape: value.shape, modeNames: value.modeNames, warnings, facts };
}

export interface DataShape {
  shape: readonly number[];
  modeNames: readonly string[];
  /** One line, such as "7×24×20 uint16 (weekday × hour × origin)". */
  text: string;
  warnings: string[];
  stamp: string;
}

/** Reads the data, and leaves it in memory for the jobs that follow. */
export async function shapeOf(file: FileSubject, { signal }: JobContext): Promise<DataShape> {
  const { stamp = await stampOf(file) } = file;
  const { shape, dtype, modeNames, warnings } = await openTensor({ ...file, stamp }, signal);
  const isNamed = modeNames.some((name, mode) => name !== `mode ${mode}`);
  return {
    shape,
    modeNames,
    text: `${shapeText(shape)} ${dtype}${isNamed ? ` (${modeNames.join(' × ')})` : ''}`,
    warnings,
    stamp,
  };
}

/** What the questions about preparation have to know. */
export async function outline(
  subject: Subject,
  { signal }: JobContext,
): Promise<{ text: string; modes: ModeOutline[]; isDense: boolean }> {
  const tensor = await openTensor(subject, signal);
  const { missing } = await tensor.info({ signal });
  const gaps = missing ? `, ${Number(((100 * missing) / tensor.size).toPrecision(3))}% missing` : '';
  return { text: shapeText(tensor.shape) + gaps, modes: outlinesOf(tensor), isDense: tensor.kind === 'dense' };
}
