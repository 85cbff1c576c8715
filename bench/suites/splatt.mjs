import { longModesFile } from '../support/long-modes.mjs';
import { dataPath, runPolyad, seconds } from '../support/measure.mjs';
import { flightsFile, hasSplatt, runSplatt } from '../support/splatt.mjs';

export const title = 'Sparse, CP rank 25, `als`, beside SPLATT';

const describe = (run) => `${seconds(run.seconds)}, fit ${(1 - run.error).toPrecision(3)}`;

export async function* measure(seeds) {
  for (const [label, file, iterations, { speedUp = 0, mostBytes = Infinity, needsFit }, used = seeds] of [
    ['flights', await flightsFile(), 40, { speedUp: 3 }],
    ['`splatt_med.tns`', dataPath('sparse/splatt_med.tns'), 20, { needsFit: true }],
    ['long modes', await longModesFile(), 10, { speedUp: 2, mostBytes: 1.4e9, needsFit: true }, seeds.slice(0, 1)],
  ]) {
    const ours = runPolyad('cp', file, { rank: 25, method: 'als', iterations, tolerance: 0 }, used);
    const row = {
      label: `${label}, ${iterations} sweeps`,
      ours: `${describe(ours)}, ${(ours.peakBytes / 1e6).toFixed(0)} MB`,
    };
    if (!hasSplatt()) {
      yield { ...row, peer: 'there is no `splatt` on the PATH', result: 'not compared' };
      continue;
    }
    const peer = runSplatt(file, { rank: 25, iterations }, used);
    const target = [
      speedUp && `≥ ${speedUp}× as fast`,
      needsFit && 'no lower fit',
      mostBytes < Infinity && `≤ ${mostBytes / 1e9} GB`,
    ];
    yield {
      ...row,
      peer: `SPLATT: ${describe(peer)}`,
      result: `${(peer.seconds / ours.seconds).toFixed(1)}× as fast`,
      target: target.filter(Boolean).join(', '),
      met:
        peer.seconds >= speedUp * ours.seconds &&
        ours.peakBytes <= mostBytes &&
        (!needsFit || ours.error <= peer.error),
    };
  }
}
