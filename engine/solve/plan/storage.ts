// How the data is opened: where it stays, and how much of it is read before the first sweep.
import { accessOf } from '../../tensor/access';
import { streamedSizes, tierOf } from '../compression/sizes';
import type { CoreSizes } from '../compression/sketcher';
import { isPenalised } from '../constraints';
import type { MethodInfo } from '../solver';
import { methodNamed, startsFor } from '../solvers';
import { streamedTuckerSizes } from '../tucker/hosvd';
import { type FitRequest, sliceShapesOf } from './request';

export interface Opening {
  /** Whether every entry is looked at, which gives the norm and the gaps. A function is then stored. */
  whole: boolean;
  /** The core that the method will make of a tensor on disk. The passes that make it also serve to look at every entry. */
  coreSizes?: CoreSizes;
}

/** Why a tensor on disk is loaded for its fit, if it is. */
export function reasonToLoad({ kind, tensor, options, named }: FitRequest, method: MethodInfo): string | false {
  const { onDisk } = tensor;
  if (!onDisk || options.queue !== undefined) return false;
  if ([method, methodNamed(kind, options.init)].some((one) => one && !one.takes.includes('disk')))
    return 'The tensor was loaded, because the method needs it in memory.';
  const readsItsFibers = named?.sampled && !onDisk.storedChunks;
  return onDisk.isSmall && !readsItsFibers && 'The tensor was loaded, because it takes little of its memory budget.';
}

function coreSizesFor(request: FitRequest, { name }: MethodInfo): CoreSizes | undefined {
  const { tensor, rank, settings } = request;
  if (name === 'compress') return streamedSizes(tensor.shape, tierOf(sliceShapesOf(request)));
  if (name === 'hosvd-rand' && !settings.targetError) return streamedTuckerSizes(tensor.shape, rank as number[]);
}

export function openingFor(request: FitRequest, method: MethodInfo): Opening {
  const { kind, tensor, options } = request;
  const whole =
    !method.sampled ||
    methodNamed(kind, options.init) !== undefined ||
    startsFor(kind).some(({ name, readsAll }) => name === options.init && readsAll) ||
    isPenalised(options) ||
    // A pass costs less than one sample of fibers that lie in stored chunks.
    tensor.onDisk?.storedChunks !== undefined ||
    Boolean(tensor.onDisk?.ledger.totals?.missing) ||
    (accessOf(tensor).isComputed && options.exactError === true);
  return { whole, coreSizes: coreSizesFor(request, method) };
}
