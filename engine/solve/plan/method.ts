// The method that `auto` stands for. In each function, the first rule that applies decides.
import { FAMILIES } from '../../model/families';
import { requireMemory } from '../../support/memory';
import { formatShape } from '../../support/text';
import { accessOf } from '../../tensor/access';
import { storageBytes } from '../../tensor/dtype';
import { isStoredWhole } from '../../tensor/function';
import { canHideEntries } from '../completion/path';
import { compressionPays, streamingPays, tierOf } from '../compression/sizes';
import { lossOf } from '../losses';
import type { MethodInfo } from '../solver';
import { type MethodName, methodNamed, methodsFor } from '../solvers';
import { LOWEST_TARGET } from '../task';
import { requireAbilities } from './abilities';
import { bytesNeeded, exactIsCheaper, exactSweepCost, passesAreCheaper } from './costs';
import { constrainsModes, type FitRequest, isTrial, sliceShapesOf } from './request';
import { THRESHOLDS } from './thresholds';

type Ruling = [method: MethodName, reason: string];

const PASSES_READ_LESS = 'The tensor is on disk, and a few passes over it read less than a sampled run would.';
const SAMPLES_READ_LESS = 'Sampled sweeps cost far less than exact ones would at this size.';

/** A function may be a simulation, so calls count for more than anything else. Only a train is had from them at once. */
function interpolationPays(request: FitRequest): boolean {
  const { kind, tensor, options } = request;
  const { init, ridge, samples, nonnegative, exactError, tolerance, targetError = 1 } = options;
  const { isComputed, allowsSweeps } = accessOf(tensor);
  const needsSweeps = init || ridge || samples || nonnegative || exactError || tolerance === 0;
  if (!isComputed || needsSweeps || isTrial(request) || constrainsModes(request)) return false;
  return kind === 'tt' ? targetError < LOWEST_TARGET || !isStoredWhole(tensor.size) : !allowsSweeps;
}

function compressionWins(request: FitRequest): boolean {
  const { tensor, gaps, options } = request;
  const [{ listed, isComputed }, tier] = [accessOf(tensor), tierOf(sliceShapesOf(request))];
  if (listed !== undefined || isComputed || options.fixedModes?.length || constrainsModes(request)) return false;
  if (tensor.onDisk) return (gaps !== undefined || passesAreCheaper(request)) && streamingPays(tensor.shape, tier);
  const isDear = exactSweepCost(request) > THRESHOLDS.compressedFromSweep;
  return !gaps && isDear && compressionPays(tensor.shape, tier, storageBytes(tensor.dtype));
}

function forLoss(request: FitRequest): Ruling {
  const { kind, tensor, options, settings } = request;
  const own = methodsFor(kind).find(({ loss }) => loss === settings.loss);
  const isPlain = !settings.ridge && !options.queue && !request.weights && !constrainsModes(request);
  const { title } = lossOf(settings);
  if (own && isPlain && accessOf(tensor).needs?.ability !== 'disk')
    return [own.name as MethodName, `The ${title} loss has a method of its own.`];
  return ['gcp', `Newton steps can minimise the ${title} loss with any storage and options.`];
}

function forChain(request: FitRequest): Ruling {
  const { kind, tensor, gaps, given, settings } = request;
  if (settings.loss) return forLoss(request);
  if (request.weights) return ['gcp', 'Newton steps can give each entry its own weight, with any storage and options.'];
  if (settings.maxCalls) return ['tt-cross', 'Only interpolation keeps within a limit on calls.'];
  if (interpolationPays(request))
    return ['tt-cross', 'Interpolation needs far fewer calls of the function than sweeps do.'];
  if (settings.targetError && gaps && !tensor.onDisk)
    return ['complete', 'Data with gaps has no SVD, so shrunk fits choose the bonds.'];
  if (settings.targetError && (gaps || accessOf(tensor).needs || request.options.queue))
    return ['als', 'The SVD needs a dense tensor in memory, so fits of several sizes choose the bonds.'];
  if (settings.targetError) return ['svd', 'The SVD can choose the bonds for a target error.'];
  if (compressionWins(request))
    return [
      'compress',
      tensor.onDisk
        ? 'The tensor is on disk, and a few passes compress it to a core that fits in memory.'
        : 'The tensor is large and dense, so sweeps on a compressed core cost far less than on the data.',
    ];
  if (!exactIsCheaper(request)) return ['leverage', SAMPLES_READ_LESS];
  if (tensor.onDisk) return ['als', 'The tensor is on disk, and exact sweeps need only passes over it.'];
  if (gaps && !given && canHideEntries(gaps.observed))
    return ['complete', 'The data has gaps, so the model is shrunk as much as hidden entries advise.'];
  if (kind !== 'cp') return ['als', 'Exact sweeps are cheap at this size.'];
  return ['als-nls', 'Exact sweeps are cheap at this size, and Gauss-Newton takes over only if they stall.'];
}

function forTucker(request: FitRequest): Ruling {
  const { tensor, gaps, settings } = request;
  const { listed, isComputed, allowsSweeps } = accessOf(tensor);
  if (request.weights) return ['als', 'The entries have weights, which only ALS can give each of them.'];
  if (settings.freeModes.length < tensor.shape.length || Object.keys(settings.constrained).length > 0)
    return ['als', 'Some modes are constrained or fixed, and only ALS takes factors that are not orthonormal.'];
  if (gaps && tensor.onDisk && !settings.ridge)
    return ['hooi', 'The tensor is on disk and has gaps, which each pass fills from the model.'];
  if (gaps) return ['als', 'The data has gaps, and ALS fits the observed entries alone.'];
  if (listed !== undefined) return ['hooi', 'The tensor is sparse, and orthogonal iteration never makes it dense.'];
  if (isComputed ? !allowsSweeps : !passesAreCheaper(request)) return ['leverage', SAMPLES_READ_LESS];
  if (request.given || request.options.exchange)
    return ['hooi', 'A HOSVD can neither go on from a model nor look in its residual.'];
  if (tensor.onDisk) return ['hosvd-rand', PASSES_READ_LESS];
  if (tensor.size > THRESHOLDS.smallTucker)
    return ['hosvd-rand', 'The tensor is large, and a randomised HOSVD reads it about once.'];
  if (settings.targetError)
    return ['hosvd', 'The tensor is small, and its exact HOSVD shows which ranks reach the target.'];
  return ['hooi', 'The tensor is small enough to iterate to the best bases.'];
}

/** It refuses what the method cannot do, or what memory cannot hold. */
export function chooseMethod(request: FitRequest): { method: MethodInfo; reason: string } {
  const { kind, tensor, options, named } = request;
  const [name, reason] = named
    ? [named.name, 'The method was asked for by name.']
    : (kind === 'tucker' ? forTucker : forChain)(request);
  const method = methodNamed(kind, name)!;
  requireAbilities(request, method);
  requireMemory(
    bytesNeeded(request, method),
    `fitting a ${FAMILIES[kind].title} model of rank ${options.rank ?? 1} to ${formatShape(tensor.shape)} by ${name}`,
    method.sampled
      ? `lower the rank${method.sketched ? ', the sketch size' : ''} or the samples`
      : 'lower the rank, or use a sampled method',
  );
  return { method, reason };
}
