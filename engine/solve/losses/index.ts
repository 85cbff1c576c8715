// The table of losses. A new one is a file beside this and a row here; its name also goes into `LossName`.
import type { LossName } from '../../model/report';
import { bernoulli } from './bernoulli';
import { gamma } from './gamma';
import { gaussian } from './gaussian';
import { huber } from './huber';
import type { Loss } from './loss';
import { negativeBinomial } from './negative-binomial';
import { poisson } from './poisson';

export const LOSSES: Record<LossName, Loss> = {
  gaussian,
  poisson,
  huber,
  bernoulli,
  'negative-binomial': negativeBinomial,
  gamma,
};

/** Of some options, or of a report. */
export const lossOf = ({ loss = 'gaussian' }: { loss?: LossName }): Loss => LOSSES[loss];
