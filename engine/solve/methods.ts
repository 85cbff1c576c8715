import { Random } from '../linalg/random';
import type { Chain } from '../model/chain';
import { CHAIN_KINDS, type ChainKind } from '../model/structure';
import { leverageSampler } from '../sampling/leverage';
import { productSampler, spalsSampler } from '../sampling/product';
import type { Sampler } from '../sampling/sampler';
import { sketchedSampler } from '../sampling/sketched';
import { alternate, exactAls } from './als';
import { completeChain } from './completion/chain';
import { fitCompressed } from './compression/fit-chain';
import { fitByCross } from './cross/fit';
import { fitByGaussNewton } from './descent/gauss-newton';
import { fitByLbfgs } from './descent/lbfgs';
import { fitBySwitching } from './descent/switching';
import { leastBonds } from './direct/least-bonds';
import { ringSvd } from './direct/ring-svd';
import { fitSketchedRing } from './direct/sketched-ring';
import { fitGeneralised } from './gcp/fit';
import { fitPoisson } from './poisson/fit';
import type { ChainFit, Problem } from './problem';
import type { Outcome } from './results';
import type { MethodInfo } from './solver';
import { sampledTerm } from './terms/sampled';

export interface ChainMethod extends MethodInfo {
  readonly models: readonly ChainKind[];
  /** Whether `fit` looks in the residual itself. For any other method that sweeps, the solver does. */
  readonly makesExchanges?: boolean;
  readonly fit: ChainFit;
}

const RINGS = ['tr', 'tt'] as const;
const ALTERNATING = ['ridge', 'nonnegative', 'constraints', 'fixedModes', 'sparse', 'disk', 'missing'] as const;

function sampling(samplerFor: (problem: Problem) => Sampler) {
  const fit = (problem: Problem) => alternate(problem, sampledTerm(problem, samplerFor(problem)));
  return { sampled: true, takes: ALTERNATING, fit } as const;
}

function bySvd(randomised: boolean) {
  async function fit(problem: Problem): Promise<Outcome<Chain>> {
    const { seed, targetError } = problem.settings;
    const random = new Random(randomised ? seed : 0, 'svd');
    if (targetError) return leastBonds(problem, targetError, (stage) => ringSvd(stage, randomised, random));
    const { model, error } = await ringSvd(problem, randomised, random);
    problem.offer({ error }, () => model);
    problem.record({ relativeError: error, errorIsEstimate: false });
    return { model, converged: true };
  }
  return { models: RINGS, sampled: false, direct: true, takes: ['targetError'], fit } as const;
}

/** Every method for a chain. The command's help, the extension's pickers and the docs' table follow this list. */
export const METHODS = [
  {
    name: 'als',
    models: CHAIN_KINDS,
    summary: 'exact alternating least squares; reads every entry twice a sweep',
    sampled: false,
    takes: [...ALTERNATING, 'targetError', 'queue'],
    fit: exactAls,
  },
  {
    name: 'compress',
    models: CHAIN_KINDS,
    summary: 'compresses the data to a small Tucker core in one pass, and runs exact ALS on that',
    sampled: false,
    takes: ['ridge', 'nonnegative', 'constraints', 'fixedModes', 'disk', 'missingOnDisk', 'queue'],
    makesExchanges: true,
    fit: fitCompressed,
  },
  {
    name: 'leverage',
    models: CHAIN_KINDS,
    summary: 'samples fibers by their exact leverage scores',
    ...sampling(() => leverageSampler),
  },
  {
    name: 'es',
    models: CHAIN_KINDS,
    summary: 'samples fibers by leverage scores from a recursive sketch (CP-ALS-ES, TR-ALS-ES)',
    sketched: true,
    ...sampling(({ settings }) => sketchedSampler(settings.sketchSize)),
  },
  {
    name: 'arls-lev',
    models: ['cp'],
    summary: "samples each index by its own factor's leverage scores (CP-ARLS-LEV)",
    ...sampling(() => productSampler),
  },
  {
    name: 'spals',
    models: ['cp'],
    summary: 'samples only the right side of the normal equations (SPALS)',
    sampled: true,
    takes: ALTERNATING.filter((ability) => ability !== 'missing'),
    fit: (problem) => alternate(problem, sampledTerm(problem, spalsSampler(problem.source), { exactGram: true })),
  },
  {
    name: 'nls',
    models: ['cp'],
    summary: 'damped Gauss-Newton on all factors at once; good for nearly parallel components',
    sampled: false,
    takes: ['sparse', 'disk'],
    fit: fitByGaussNewton,
  },
  {
    name: 'minf',
    models: ['cp'],
    summary: 'L-BFGS on all factors at once',
    sampled: false,
    takes: ['sparse', 'disk'],
    fit: fitByLbfgs,
  },
  {
    name: 'sampled',
    models: RINGS,
    summary: "samples each index by its own core's leverage scores (TR-ALS-Sampled)",
    ...sampling(() => productSampler),
  },
  {
    name: 'rtr',
    models: RINGS,
    summary: 'compresses each mode by a random sketch, then runs exact ALS (rTR-ALS)',
    sampled: false,
    takes: ['ridge', 'disk'],
    fit: fitSketchedRing,
  },
  { name: 'svd', summary: 'one truncated SVD for each bond (TR-SVD, TT-SVD)', ...bySvd(false) },
  { name: 'svd-rand', summary: 'one randomised SVD for each bond', ...bySvd(true) },
  {
    name: 'als-nls',
    models: ['cp'],
    summary: 'exact ALS that changes to Gauss-Newton once it crawls',
    sampled: false,
    takes: ALTERNATING,
    fit: fitBySwitching,
  },
  {
    name: 'complete',
    models: CHAIN_KINDS,
    summary: 'exact ALS for data with gaps, shrunk as much as hidden entries advise',
    sampled: false,
    shrinks: true,
    takes: [
      'ridge',
      'nonnegative',
      'constraints',
      'targetError',
      'sparse',
      'disk',
      'missing',
      'missingOnDisk',
      'queue',
    ],
    fit: completeChain,
  },
  {
    name: 'tt-cross',
    models: CHAIN_KINDS,
    summary: 'interpolates a function by a train from few of its entries, and rounds or fits that (TT-cross)',
    sampled: true,
    direct: true,
    takes: ['targetError', 'maxCalls'],
    fit: fitByCross,
  },
  {
    name: 'apr',
    models: ['cp'],
    summary: 'the Poisson loss, for counts, by multiplicative updates with momentum (CP-APR)',
    sampled: false,
    loss: 'poisson',
    takes: ['loss', 'nonnegative', 'fixedModes', 'sparse', 'missing'],
    fit: fitPoisson,
  },
  {
    name: 'gcp',
    models: CHAIN_KINDS,
    summary: 'every loss, with or without weights, by alternating Newton steps (generalised CP)',
    sampled: false,
    takes: [...ALTERNATING, 'loss', 'weights', 'targetError', 'queue'],
    makesExchanges: true,
    fit: fitGeneralised,
  },
] as const satisfies readonly ChainMethod[];

export function chainMethodsFor(kind: ChainKind): ChainMethod[] {
  return METHODS.filter((method: ChainMethod) => method.models.includes(kind));
}
