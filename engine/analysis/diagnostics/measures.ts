// Every diagnostic of one model, but for the split-half.
import { combine, product, range, sum } from '../../linalg/matrix';
import { algebraOf } from '../../model/families';
import type { ModelRecord } from '../../model/parameters';
import { lossOf } from '../../solve/losses';
import { type UndeterminedGaps, undeterminedGapsOf } from '../../solve/undetermined';
import type { Context, Source } from '../../tensor/source';
import type { Tensor } from '../../tensor/tensor';
import type { Weights } from '../../tensor/weights';
import { ANALYSES } from '../analyses';
import { EXACT_ERROR } from '../statistics';
import { isPlainLeastSquares } from './findings';
import type { Degeneracy } from './factor-match';
import { type Influence, influenceOf, type OwningEntry, owningEntries, type RefitOptions } from './influence';
import { leverageOf } from './leverage';
import { sharesInGaps } from './in-gaps';
import { fitOf } from './losses';
import { type Misfits, misfitsOf } from './outliers';
import type { SplitHalf } from './split-half';

/** One number for each index of a mode. */
export interface SliceDiagnostics {
  /** Each slice's share of the squared error, or of the model's own loss, with its weights. Null without the data. */
  error: Float64Array | null;
  /** From 0 to 1: how far the slice alone decides the model. */
  leverage: Float64Array;
  /** The indices that fit far worse than the others, worst first, and then those that fit only by deciding the model. */
  outliers: number[];
}

/** What is asked of a CP model's components. Null stands for what needs the data, or has no meaning for the model. */
export interface ComponentMeasures {
  coreConsistency: number | null;
  degeneracy: Degeneracy | null;
  /** For each component, the share of its squared norm at missing entries. Empty without gaps. */
  inGaps: number[];
  /** How many entries are not missing. */
  observed: number | null;
}

export interface Measures extends ComponentMeasures, Influence, Misfits {
  relativeError: number | null;
  /** Under a loss that is a likelihood. */
  deviance?: number;
  /** As in `Fit`. */
  evenness?: number;
  splitHalf: SplitHalf | null;
  slices: SliceDiagnostics[];
  owningEntries: OwningEntry[];
  /** Whether the fingerprint shows the data to be the model's own, or else the sentence that says it is not. */
  isOwnData?: boolean;
  otherData?: string;
  /** Absent without the data, and where the fit has found none. */
  undetermined?: UndeterminedGaps;
}

export function observedIn({ gaps, shape }: Source): number {
  return gaps?.observed ?? product(shape);
}

export async function measureComponents(
  context: Context,
  { parameters, report }: ModelRecord,
  source?: Source,
): Promise<ComponentMeasures> {
  return {
    ...(await ANALYSES[report.model].components(context, parameters, isPlainLeastSquares(report) ? source : undefined)),
    inGaps: source?.gaps && 'weights' in parameters ? await sharesInGaps(context, source, parameters) : [],
    observed: source ? observedIn(source) : null,
  };
}

/** `components` are given where they have been measured already. */
export async function measure(
  context: Context,
  record: ModelRecord,
  data?: { tensor: Tensor; source: Source; weights?: Weights },
  { components, ...options }: RefitOptions & { components?: ComponentMeasures } = {},
): Promise<Measures> {
  const { parameters, report } = record;
  const model = algebraOf(record);
  const leverages = [];
  for (const mode of range(0, report.shape.length)) {
    // Without the weights, a faint component is not taken for rounding.
    leverages.push(leverageOf(context.kernels, model.rowsOf(mode)));
    await context.pacer.pause();
  }
  const evidence = data && { ...data, fit: await fitOf(context, data.source, record, data.weights) };
  const fit = evidence?.fit;
  const losses = fit?.slices.map(({ loss, excess }) => combine(loss, 1, excess));
  const loss = losses ? sum(losses[0]) : 0;
  const isInexact = fit !== undefined && fit.relativeError >= EXACT_ERROR;
  const misfits = isInexact
    ? await misfitsOf(context, data!.tensor, record, fit)
    : { outlyingSlices: [], outlyingEntries: [] };
  const influence = await influenceOf(context, record, leverages, evidence, options);
  const slices = leverages.map((leverage, mode) => {
    const decisive = influence.decisive.filter((slice) => slice.mode === mode).map(({ index }) => index);
    return {
      error: losses?.[mode].map((part) => (loss > 0 ? part / loss : 0)) ?? null,
      leverage,
      outliers: [...new Set([...(misfits.outlyingSlices[mode] ?? []), ...decisive])],
    };
  });
  components ??= await measureComponents(context, record, data?.source);
  return {
    relativeError: fit?.relativeError ?? null,
    ...(fit && lossOf(report).logLikelihood && { deviance: loss }),
    ...(isInexact && { evenness: fit.evenness }),
    ...components,
    ...influence,
    splitHalf: null,
    slices,
    ...misfits,
    ...(data?.source.gaps &&
      report.undeterminedGaps !== 0 && { undetermined: await undeterminedGapsOf(context, record, data.source) }),
    owningEntries:
      'weights' in parameters
        ? await owningEntries(parameters, influence.decisive, components.inGaps, data?.source)
        : [],
  };
}
