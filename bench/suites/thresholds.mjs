// Halves and doubles each number that steers a plan, and switches its rule off. A case is fitted again only where that
// changes its plan, or a limit that its search has come near.
import { selectBackend } from '../../dist/engine/backend/select.js';
import { Tracker } from '../../dist/engine/solve/driver/tracker.js';
import { planFit } from '../../dist/engine/solve/plan/index.js';
import { requestOf } from '../../dist/engine/solve/plan/request.js';
import { THRESHOLDS } from '../../dist/engine/solve/plan/thresholds.js';
import { SharedSource } from '../../dist/engine/solve/shared-source.js';
import * as polyad from '../../dist/index.js';
import { median } from '../support/measure.mjs';
import { CASES } from '../support/threshold-cases.mjs';

export const title = 'The thresholds of the plan: what halving, doubling and removing each one changes';

/** The value at which a rule never applies. The other numbers are amounts, which cannot be switched off. */
const OFF = {
  ...{ exactPreference: 1, scarceDataPreference: THRESHOLDS.exactPreference, fewestSamples: 0 },
  ...{ compressedFromSweep: 0, compressionRatio: 0, sampledSweepsPerPass: Infinity, cheapCoreSweep: 0, smallTucker: 0 },
  ...{ fewestPilotEntries: 0, crossFromModes: Infinity, mostGapsForCross: 1, uniformUpToModes: Infinity },
  ...{ rowsPerFiberEntry: Infinity, dearestSearchedSweep: Infinity, fewestSearchSweeps: 0, tinySweep: 0 },
  ...{ scarceDataEffort: 1, otherLossEffort: 1, sampledRunsWithGaps: 1, mergingCost: 0, lossEvaluation: 0 },
};
/** A fit differs if its error or its processor time changes by these factors. One that is far slower is cut off. */
const DIFFERS = { error: 1.001, time: 1.4, cutOff: 4 };

let sweeps = 0;
const { tally } = Tracker.prototype;
Tracker.prototype.tally = function () {
  sweeps++;
  tally.call(this);
};

const processorSeconds = () => Object.values(process.cpuUsage()).reduce((a, b) => a + b) / 1e6;

async function timed(kind, X, options, limit = Infinity) {
  const [stop, started] = [new AbortController(), processorSeconds()];
  const onProgress = () => processorSeconds() - started > limit && stop.abort();
  sweeps = 0;
  const fitting = polyad[kind](X, { ...options, threads: 1, signal: stop.signal, onProgress });
  const report = await fitting.then(
    (model) => model.report,
    (error) => (stop.signal.aborted ? {} : Promise.reject(error)),
  );
  const { fillError, objective, relativeError, restarts = 1 } = report;
  return { error: fillError ?? objective ?? relativeError, seconds: processorSeconds() - started, sweeps, restarts };
}

/** All that decides a fit. A limit on runs or sweeps that the `usual` fit stayed under decides nothing. */
function signatureOf({ method, settings, start, runs: { most, search } }, usual) {
  const binding = (limit, used) => (limit > used ? 'ample' : limit);
  const budget = search ? [search.agreeing, binding(most, usual.restarts), binding(search.sweeps, usual.sweeps)] : most;
  const samples = method.sampled && settings.samples;
  return JSON.stringify([method.name, samples, settings.tolerance, start.names, start.pilot, budget]);
}

async function withValue(name, value, work) {
  const usual = THRESHOLDS[name];
  THRESHOLDS[name] = value;
  return work().finally(() => (THRESHOLDS[name] = usual));
}

const variationsOf = (name) => [
  ['halved', THRESHOLDS[name] / 2],
  ['doubled', 2 * THRESHOLDS[name]],
  ...(name in OFF ? [['removed', OFF[name]]] : []),
];

/** For each variation that changes this fit: the worst ratio of errors over the seeds, and the median ratio of times. */
async function* effectsOn(kind, X, options, seeds) {
  const [shared, kernels] = [new SharedSource(), await selectBackend('auto', 1)];
  const opener = {
    load: (own) => shared.hold(own, kernels),
    open: (own, opening) => shared.open(own, kernels, opening),
  };
  const plan = () => planFit(requestOf(kind, X, options), opener);
  // The first fit also compiles the code that it runs.
  await timed(kind, X, { ...options, seed: 0, restarts: 1, iterations: 10 });
  const usual = [];
  for (const seed of seeds) usual.push({ seed, ...(await timed(kind, X, { ...options, seed })), fits: new Map() });
  for (const fit of usual) fit.fits.set(signatureOf(await plan(), fit), fit);

  async function ratios() {
    const varied = await plan();
    const pairs = [];
    for (const fit of usual) {
      const signature = signatureOf(varied, fit);
      if (!fit.fits.has(signature))
        fit.fits.set(signature, await timed(kind, X, { ...options, seed: fit.seed }, DIFFERS.cutOff * fit.seconds + 1));
      pairs.push([fit.fits.get(signature), fit]);
    }
    const errors = pairs.map(([own, fit]) => own.error / fit.error).filter(Number.isFinite);
    const error = errors.reduce((a, b) => (Math.abs(Math.log(b)) > Math.abs(Math.log(a)) ? b : a), 1);
    return { error, time: median(pairs.map(([own, fit]) => own.seconds / fit.seconds)) };
  }
  for (const name of Object.keys(THRESHOLDS))
    for (const [how, value] of variationsOf(name)) yield { name, how, ...(await withValue(name, value, ratios)) };
}

export async function* measure(seeds) {
  const found = [];
  for (const [data, make, ...fits] of CASES) {
    const X = await make();
    for (const [kind, options] of fits) {
      const label = `${data}, ${options.loss ?? options.method ?? kind} ${options.rank}`;
      for await (const effect of effectsOn(kind, X, options, seeds)) found.push({ ...effect, label });
    }
  }
  const differs = (effect) => ['error', 'time'].some((of) => Math.max(effect[of], 1 / effect[of]) > DIFFERS[of]);
  for (const [name, value] of Object.entries(THRESHOLDS)) {
    const effects = found.filter((effect) => effect.name === name && differs(effect));
    const told = effects.map(
      ({ how, label, error, time }) => `${how}, ${label}: error ${error.toFixed(3)}×, time ${time.toFixed(1)}×`,
    );
    yield {
      label: name,
      ours: String(value),
      result: told.join('; ') || 'no difference',
      target: 'some difference',
      met: told.length > 0,
    };
  }
}
