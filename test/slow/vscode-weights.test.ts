// The packaged extension in a real VS Code: a run with weights, and the ways to repeat it.
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { loadModel, saveTensor } from '../../engine';
import { planted } from '../support/planted';
import { hasVsCode, settled, tile, until, vsCodeForFile } from '../support/vscode';
import { entriesOf, weightedError, withUnequalNoise } from '../support/weighted';

const { X, W } = withUnequalNoise(planted('cp', [20, 16, 12], 2, 1), 0.3, 2);

describe.skipIf(!hasVsCode())('weights in VS Code', () => {
  const code = vsCodeForFile(
    async ({ path }) => {
      await saveTensor(X, path('signal.npy'));
      await saveTensor(W, path('precision.npy'));
    },
    { viewport: { width: 1400, height: 1100 } },
  );
  const entriesIn = async (name) => entriesOf(await loadModel(code.path(name)));

  test('are picked among the options, and the inspector shows the weighted error', async () => {
    await code.startDecomposing('signal.npy');
    await code.enterRank(2, 'More options');
    await code.asked('Pick an option');
    await code.input.fill('Weights');
    await code.pick('Weights: none');
    await code.asked('Which file holds the weights');
    await code.pick('precision.npy');
    await code.asked('Pick an option');
    await code.shot('weights-options');
    await code.pick('Fit a');
    const inspector = await code.inspector('signal-cp2.npz');
    const expected = weightedError(await entriesIn('signal-cp2.npz'), X.data, W.data);
    expect(await tile(inspector, 'weighted error')).toBe(expected.toPrecision(4));
    await settled(inspector);
    await code.shot('weights-inspector');
  });

  test("Run Again With… and Open Run as Notebook take the model's own weights once their file is gone", async () => {
    rmSync(code.path('precision.npy'));
    await code.command('Polyad: Run Again With');
    await code.pick('Fit a');
    await code.inspector('signal-cp2-2.npz');
    expect(await entriesIn('signal-cp2-2.npz')).toEqual(await entriesIn('signal-cp2.npz'));

    await code.command('Polyad: Open Run as Notebook');
    await code.runAll();
    expect(readFileSync(code.path('signal-cp2-2.ipynb'), 'utf8')).toContain("weights: 'signal-cp2.npz'");
    await code.showSideBar();
    await code.treeItem(/^model/).waitFor();
    await code.command('Notebook: Focus Last Cell');
    await code.outputWith('weighted error');
    await code.shot('weights-notebook');
    await code.runNewCell('await model.save("again.npz");');
    await until(() => existsSync(code.path('again.npz')));
    expect(await entriesIn('again.npz')).toEqual(await entriesIn('signal-cp2.npz'));
  });
});
