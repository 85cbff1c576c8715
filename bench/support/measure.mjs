import { execFileSync } from 'node:child_process';
import { mkdirSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { median } from '../../dist/engine/analysis/statistics.js';
import { selectBackend } from '../../dist/engine/backend/select.js';

export { dataPath } from '../../reproduce/data.mjs';
export { median };

export const ROOT = resolve(import.meta.dirname, '../..');

/** A place for derived files that are slow to make. */
export function cachePath(name) {
  mkdirSync(join(ROOT, '.cache/bench'), { recursive: true });
  return join(ROOT, '.cache/bench', name);
}

/** The median of each numeric field. */
export function medians(runs) {
  return Object.fromEntries(Object.keys(runs[0]).map((field) => [field, median(runs.map((run) => run[field]))]));
}

export const seconds = (value) => `${value.toPrecision(3)} s`;
export const timeAndError = (run) => `${seconds(run.seconds)}, error ${run.error.toFixed(4)}`;

export function runJson(program, script, request, env) {
  const output = execFileSync(program, [join(ROOT, 'bench', script), JSON.stringify(request)], {
    env,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  return JSON.parse(output.toString().trim().split('\n').at(-1));
}

/** What pygenten's runtime asks for. */
export const GENTEN_THREADS = { OMP_PROC_BIND: 'spread', OMP_PLACES: 'threads' };

let peersInstalled = false;

/** Runs a script of bench/peers, which takes one JSON argument and prints one JSON line. */
export function runPeer(script, request, variables = {}) {
  if (!peersInstalled) execFileSync('bash', [join(ROOT, 'bench/peers/install.sh')], { stdio: ['ignore', 2, 2] });
  peersInstalled = true;
  // These pin OpenBLAS to an old kernel on some machines, which would slow the peers.
  const env = { ...process.env, OPENBLAS_CORETYPE: undefined, OPENBLAS_L2_SIZE: undefined, ...variables };
  return runJson(join(ROOT, '.cache/bench/python/bin/python'), `peers/${script}`, request, env);
}

/** One fit for each seed, each in a fresh process, so that warming up counts against it. */
export function runPolyad(kind, file, options, seeds, loadOptions = {}) {
  return medians(
    seeds.map((seed) =>
      runJson(process.execPath, 'support/one-fit.mjs', { kind, file, loadOptions, options: { ...options, seed } }),
    ),
  );
}

/** A row for Polyad beside a peer, both with a time and an error. */
export function raceRow(label, ours, peerName, peer, { speedUp, error }) {
  const ratio = peer.seconds / ours.seconds;
  return {
    label,
    ours: timeAndError(ours),
    peer: `${peerName}: ${timeAndError(peer)}`,
    result: ratio >= 1 ? `${ratio.toFixed(1)}× as fast` : `${(1 / ratio).toFixed(1)}× the time`,
    target: `${speedUp >= 1 ? `≥ ${speedUp}× as fast` : `≤ ${1 / speedUp}× the time`}, error ≤ ${error}`,
    met: ratio >= speedUp && ours.error <= error,
  };
}

export function memoryRow(file, peakBytes) {
  const extra = (peakBytes - statSync(file).size) / 1e6;
  return {
    label: 'peak memory of the runs above',
    ours: `${(peakBytes / 1e6).toFixed(0)} MB`,
    result: `data + ${extra.toFixed(0)} MB`,
    target: '≤ data + 300 MB',
    met: extra <= 300,
  };
}

/** Why a backend cannot start here, or undefined if it can. */
export const problemWith = (backend) =>
  selectBackend(backend).then(
    () => undefined,
    (error) => error.message,
  );
