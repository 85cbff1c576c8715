// Constraints, counts and figures, beside pyttb, TensorLy, MatCoupLy, TLViz and PDFium.
import { readFileSync } from 'node:fs';
import sharp from 'sharp';
import { describe, expect, test } from 'vitest';
import { cp, load, saveTensor } from '../../engine';
import { plot } from '../../index';
import { plantedCounts } from '../support/counts';
import { dataPath, hasData, scratchFolder } from '../support/environment';
import { hasPython, python } from '../support/processes';

const scratch = scratchFolder();

const READ = `
import tensorly as tl, tlviz
X, file = np.load(args[0]), np.load(args[1])
ours = file["weights"], [file[f"factor_{n}"] for n in range(X.ndim)]
match = lambda theirs: tlviz.factor_tools.factor_match_score(ours, theirs, consider_weights=False)
`;

async function beside(X, model, code) {
  await Promise.all([saveTensor(X, scratch('x.npy')), model.save(scratch('model.npz'))]);
  return python(READ + code, scratch('x.npy'), scratch('model.npz'));
}

describe.runIf(hasPython() && hasData())('beside the peers', () => {
  const amino = () => load(dataPath('dense/aminoacids.npy'));

  test("Poisson CP has the components of pyttb's cp_apr, and no lower a likelihood", async () => {
    const { X } = plantedCounts([20, 15, 12], 3, 1);
    const model = await cp(X, { rank: 3, loss: 'poisson', seed: 1 });
    const peer = await beside(
      X,
      model,
      `import pyttb as ttb
np.random.seed(1)
theirs = ttb.cp_apr(ttb.tensor(X.astype(float)), 3, printitn=0, maxiters=500)[0]
likelihood = lambda rates: float((X * np.log(rates) - rates).sum())
print(json.dumps([likelihood(tl.cp_to_tensor(ours)), likelihood(theirs.full().data), match((theirs.weights, theirs.factor_matrices))]))`,
    );
    expect(model.report.logLikelihood).toBeCloseTo(peer[0], 5);
    expect(peer[0]).toBeGreaterThan(peer[1] - 0.1);
    expect(peer[2]).toBeGreaterThan(0.999);
  });

  test("non-negative modes give the components of TensorLy's HALS, and no higher an error", async () => {
    const X = await amino();
    const model = await cp(X, { rank: 3, seed: 1, nonnegativeModes: [0, 2] });
    const [error, match] = await beside(
      X,
      model,
      `theirs = tl.decomposition.non_negative_parafac_hals(X, 3, nn_modes={0, 2}, n_iter_max=300, tol=1e-9)
print(json.dumps([np.linalg.norm(X - tl.cp_to_tensor(theirs)) / np.linalg.norm(X), match(theirs)]))`,
    );
    expect(model.report.relativeError).toBeLessThan(error * 1.0001);
    expect(match).toBeGreaterThan(0.99);
  });

  test("each unimodal column is MatCoupLy's regression of what the other components leave", async () => {
    const X = await amino();
    const model = await cp(X, { rank: 3, seed: 1, unimodalModes: [1], tolerance: 1e-10 });
    const [bound, free] = await beside(
      X,
      model,
      `from matcouply.penalties import Unimodality
weights, (A, B, C) = ours
target = B + np.einsum('ijk,ir,kr->jr', X - tl.cp_to_tensor(ours), A, C) / weights
regressed = Unimodality(non_negativity=True).factor_matrix_update(target, 1, B)
print(json.dumps([abs(regressed - B).max(), abs(target - B).max()]))`,
    );
    expect(bound).toBeLessThan(Math.min(1e-5, free / 100));
  });

  test("explained variance is TLViz's", async () => {
    const X = await amino();
    const model = await cp(X, { rank: 3, seed: 1 });
    const code = 'print(json.dumps(tlviz.factor_tools.percentage_variation(ours, method="model").tolist()))';
    await plot(model, { chart: 'variance' }).save(scratch('variance.svg'));
    const svg = readFileSync(scratch('variance.svg'), 'utf8');
    for (const share of await beside(X, model, code)) expect(svg).toContain(`>${share.toPrecision(3)}%<`);
  });

  test.each(['components', 'landscape'])('PDFium reads the text of %s, and draws it as the PNG', async (chart) => {
    const X = (await amino()).withLabels({ modeNames: ['sample', 'λ emission', 'excitation'] });
    const figure = plot(await cp(X, { rank: 8, seed: 1, iterations: 5 }), { chart });
    for (const name of ['f.pdf', 'f.png']) await figure.save(scratch(name));
    const text = python(
      `import pypdfium2
page = pypdfium2.PdfDocument(args[0])[0]
page.render(scale=4).to_pil().save(args[1])
print(json.dumps(page.get_textpage().get_text_bounded()))`,
      scratch('f.pdf'),
      scratch('drawn.png'),
    );
    expect(text).toMatch(/λ emission/);
    const [ours, theirs] = await Promise.all(
      ['f.png', 'drawn.png'].map((name) =>
        sharp(scratch(name)).resize(150, 60, { fit: 'fill' }).removeAlpha().raw().toBuffer(),
      ),
    );
    const distance = (other) => ours.reduce((sum, value, at) => sum + Math.abs(value - other(at)), 0);
    expect(distance((at) => theirs[at])).toBeLessThan(0.15 * distance(() => 255));
  });
});
