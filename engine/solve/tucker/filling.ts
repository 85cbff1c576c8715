// HOOI on a tensor on disk whose gaps the model fills. Each pass takes a step in every mode at once.
import { Random } from '../../linalg/random';
import type { Tucker } from '../../model/tucker';
import { fitByFilling } from '../compression/filling';
import type { Outcome } from '../results';
import { streamedTuckerSizes, truncateCore } from './hosvd';
import type { TuckerProblem } from './problem';

export function fitTuckerByFilling(problem: TuckerProblem): Promise<Outcome<Tucker>> {
  const { source, ranks, settings, given } = problem;
  const random = new Random(settings.seed, 'hooi');
  return fitByFilling(
    problem,
    streamedTuckerSizes(source.shape, ranks),
    ranks,
    (core) => truncateCore(problem, core, ranks, random),
    given,
  );
}
