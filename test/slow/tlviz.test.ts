import { describe, expect, test } from 'vitest';
import { cp, diagnose, factorMatchScore, load, saveTensor } from '../../engine';
import { dataPath, hasData, scratchFolder } from '../support/environment';
import { planted } from '../support/planted';
import { hasPython, python } from '../support/processes';

const scratch = scratchFolder();

const PEER = `
import tlviz
from tlviz.factor_tools import degeneracy_score, factor_match_score
from tlviz.outliers import compute_leverage, compute_slabwise_sse

def read(path):
    file = np.load(path)
    return file["weights"], [file[f"factor_{n}"] for n in range(len(file.files) - 2)]

def diagnose(data, first, second):
    X, a, b = np.load(data), read(first), read(second)
    score, permutation = factor_match_score(a, b, return_permutation=True)
    estimate = tlviz.utils.cp_to_tensor(a)
    return {
        "coreConsistency": tlviz.model_evaluation.core_consistency(a, X),
        "degeneracy": degeneracy_score(a),
        "scores": [score, factor_match_score(a, b, consider_weights=False, skip_mode=0)],
        "permutation": [int(r) for r in permutation],
        "errors": [compute_slabwise_sse(estimate, X, mode=n).tolist() for n in range(X.ndim)],
        "leverages": [compute_leverage(factor).tolist() for factor in a[1]],
    }

print(json.dumps([diagnose(*paths) for paths in json.loads(args[0])]))`;

const near = (value) =>
  Array.isArray(value) ? value.map(near) : expect.closeTo(value, 7 - Math.log10(Math.max(1, Math.abs(value))));

async function compare(cases) {
  const [paths, ours] = [[], []];
  for (const [n, [X, rank]] of cases.entries()) {
    const [a, b] = await Promise.all([1, 2].map((seed) => cp(X, { rank, seed, iterations: 30 })));
    paths.push(['npy', 'a.npz', 'b.npz'].map((ending) => scratch(`${n}.${ending}`)));
    await Promise.all([saveTensor(X, paths[n][0]), a.save(paths[n][1]), b.save(paths[n][2])]);
    const { coreConsistency, degeneracy, slices } = await diagnose(a, X);
    const { score, permutation } = factorMatchScore(a, b);
    ours.push({
      coreConsistency,
      degeneracy: degeneracy.score,
      scores: [score, factorMatchScore(a, b, { weights: false, skipMode: 0 }).score],
      permutation,
      errors: slices.map(({ error }) => [...error]),
      leverages: slices.map(({ leverage }) => [...leverage]),
    });
  }
  const theirs = python(PEER, JSON.stringify(paths));
  expect(ours).toEqual(
    theirs.map((values) => Object.fromEntries(Object.entries(values).map(([name, value]) => [name, near(value)]))),
  );
}

describe.runIf(hasPython())('TLViz gives the same values for the same factors', () => {
  test('planted tensors of orders 3 and 4, at and above their rank', () =>
    compare(
      [
        [12, 9, 10],
        [7, 6, 8, 6],
      ].flatMap((shape) => [1, 3, 5].map((rank) => [planted('cp', shape, 3, 1, 0.2), rank])),
    ));

  test.runIf(hasData())('the amino acids', async () => {
    const X = await load(dataPath('dense/aminoacids.npy'));
    await compare([2, 3, 4, 5].map((rank) => [X, rank]));
  });
});
