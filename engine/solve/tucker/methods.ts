import type { Tucker } from '../../model/tucker';
import { completeTucker } from '../completion/tucker';
import type { Outcome } from '../results';
import type { MethodInfo } from '../solver';
import { fitTuckerByFilling } from './filling';
import { fitByHooi } from './hooi';
import { hosvd } from './hosvd';
import { scoreProjection, type TuckerProblem } from './problem';
import { fitTuckerBySampling } from './sampled';

interface TuckerMethod extends MethodInfo {
  fit(problem: TuckerProblem): Promise<Outcome<Tucker>>;
}

const COMPLETE = ['ridge', 'targetError', 'sparse', 'disk'] as const;

function byHosvd(randomised: boolean) {
  async function fit(problem: TuckerProblem): Promise<Outcome<Tucker>> {
    const scored = await scoreProjection(problem, await hosvd(problem, randomised));
    problem.offer(scored, () => scored.model);
    problem.record({ relativeError: scored.error, errorIsEstimate: false });
    return { ...scored, converged: true };
  }
  return { sampled: false, direct: true, takes: COMPLETE, fit } as const;
}

/** Every method for Tucker. The command's help, the extension's pickers and the docs' table follow this list. */
export const TUCKER_METHODS = [
  { name: 'hosvd', summary: 'truncates one mode after another by its exact SVD (ST-HOSVD)', ...byHosvd(false) },
  {
    name: 'hosvd-rand',
    summary: 'the same from sampled fibers, in about one pass over the data',
    ...byHosvd(true),
    takes: [...COMPLETE, 'queue'],
  },
  {
    name: 'hooi',
    summary: "improves each mode's basis in turn (higher-order orthogonal iteration)",
    sampled: false,
    takes: [...COMPLETE, 'missingOnDisk', 'queue'],
    fit: (problem) =>
      (!problem.source.gaps ? fitByHooi : problem.settings.ridge ? completeTucker : fitTuckerByFilling)(problem),
  },
  {
    name: 'als',
    summary: 'exact alternating least squares, on the observed entries alone',
    sampled: false,
    takes: [...COMPLETE, 'nonnegative', 'constraints', 'fixedModes', 'missing', 'missingOnDisk', 'queue', 'weights'],
    shrinks: true,
    fit: completeTucker,
  },
  {
    name: 'leverage',
    summary: 'samples fibers by their exact leverage scores',
    sampled: true,
    takes: COMPLETE,
    fit: fitTuckerBySampling,
  },
] as const satisfies readonly TuckerMethod[];
