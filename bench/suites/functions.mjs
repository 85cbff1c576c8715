import { FUNCTIONS } from '../../test/support/hard-problems.mjs';
import { medians, runJson, runPeer, seconds } from '../support/measure.mjs';

export const title = 'Functions, 32 points a mode, as trains';

const TENEVA_RANKS = { piston: 12, Ackley: 10, 'inverse norm': 12 };

const describe = (run) =>
  `${run.calls.toLocaleString('en-US')} calls, ${seconds(run.seconds)}, error ${run.error.toExponential(1)}`;

export async function* measure(seeds) {
  for (const [name, rank] of Object.entries(TENEVA_RANKS)) {
    const peer = medians(runPeer('hard.py', { case: 'cross', name, modes: FUNCTIONS[name].modes, rank, seeds }));
    for (const [label, options, most] of [
      [`${name}, to teneva's error`, { targetError: peer.error }, { calls: 1, seconds: 0.5 }],
      [`${name}, rank ${rank}`, { rank }, { calls: 10, seconds: Infinity }],
    ]) {
      const fit = (seed) =>
        runJson(process.execPath, 'support/one-function.mjs', { name, options: { ...options, seed } });
      const ours = medians(seeds.map(fit));
      const [calls, time] = [ours.calls / peer.calls, ours.seconds / peer.seconds];
      yield {
        label,
        ours: describe(ours),
        peer: `teneva, rank ${rank}: ${describe(peer)}`,
        result: `${calls.toFixed(2)}× the calls, ${time.toFixed(2)}× the time`,
        target: `≤ ${most.calls}× the calls${most.seconds < Infinity ? `, ≤ ${most.seconds}× the time` : ''}`,
        met: calls <= most.calls && time <= most.seconds && ours.error <= peer.error,
      };
    }
  }
}
