import type { CPModel, Model, RingModel, TuckerModel } from '../../../engine';
import type { ModelKind } from '../../../engine/api/tables';
import { Tensor } from '../../../engine/tensor/tensor';
import { networkChart } from '../../../views/charts';
import { errorText } from '../../../views/charts/text';
import { componentShares, coreGrid, largestCoreEntries } from '../../../views/charts/tucker';
import { isDirect, reproducingCall, runTitle } from '../../../views/model';
import { allWarnings } from '../../../views/reading';
import { shapeText, tensorView } from '../../../views/tensor';
import type { ModelSummary, TensorSummary, TuckerSummary } from '../../shared/inspection';
import type { Subject } from '../../shared/subjects';
import { liveDataOf, open, openModel, openTensor } from '../open';
import type { JobContext } from '../serve';

function tuckerSummary(model: TuckerModel): TuckerSummary {
  return {
    shares: model.rank.map((_, mode) => componentShares(model, mode)),
    grids: model.rank.map((_, mode) => coreGrid(model, mode, 32, 48)),
    largest: largestCoreEntries(model, 12),
  };
}

const ofRings = { of: (model: RingModel) => ({ network: networkChart(model) }) };

/** What the page needs for the tabs of each kind of model. */
const OWN_PARTS: Record<ModelKind, { of(model: Model): Pick<ModelSummary, 'weights' | 'network' | 'tucker'> }> = {
  cp: { of: (model: CPModel) => ({ weights: [...model.weights] }) },
  tr: ofRings,
  tt: ofRings,
  tucker: { of: (model: TuckerModel) => ({ tucker: tuckerSummary(model) }) },
};

export async function summariseModel(subject: Subject): Promise<ModelSummary> {
  const model = await openModel(subject);
  const { shape, modeNames, report, parameterCount } = model;
  return {
    kind: 'model',
    title: runTitle(model.kind, shape, model.rank),
    shape,
    modeNames,
    warnings: allWarnings(report),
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
  /** One line, such as "7×24×20 uint16 (weekday × hour × origin)". */
  text: string;
  warnings: string[];
}

/** Reads the data, and leaves it in memory for the jobs that follow. */
export async function shapeOf(subject: Subject, { signal }: JobContext): Promise<DataShape> {
  const { shape, dtype, modeNames, warnings } = await openTensor(subject, signal);
  const isNamed = modeNames.some((name, mode) => name !== `mode ${mode}`);
  return { shape, text: `${shapeText(shape)} ${dtype}${isNamed ? ` (${modeNames.join(' × ')})` : ''}`, warnings };
}
