import { describe, expect, test, vi } from 'vitest';
import { cp, tensor } from '../../engine';
import { Random } from '../../engine/linalg/random';
import { narrowed } from '../../engine/solve/descent/narrowing';
import { Stepper } from '../../engine/solve/whole-sweeps/stepper';
import { testBackends } from '../support/environment';

vi.mock('../../engine/solve/descent/narrowing', { spy: true });

const SHAPE = [70, 6, 41];
const RANK = 3;
const random = new Random(1);
const X = tensor(random.normalMatrix(70, 6 * 41).data, SHAPE);
const everyEntry = (model) => Array.from(model.select([null, null, null]).data);

// The native backend narrows within its own kernel, which whole-sweeps.test.ts compares with these steps.
vi.spyOn(Stepper, 'for').mockResolvedValue(undefined);

describe.each(await testBackends())('on %s', (backend) => {
  test.each([1, 4])('%i Gauss-Newton steps in a narrow basis are those in the whole space', async (iterations) => {
    const options = { rank: RANK, method: 'nls', init: 'random', iterations, restarts: 1, seed: 1, backend };
    vi.mocked(narrowed).mockReset();
    const narrow = await cp(X, options);
    expect(vi.mocked(narrowed).mock.results[0].value.point.chain.map(({ rows }) => rows)).toEqual([6, 6, 6]);

    vi.mocked(narrowed).mockImplementation((_, point) => ({ point, widen: (step) => step }));
    const whole = await cp(X, options);
    expect(everyEntry(narrow)).toEqual(everyEntry(whole).map((value) => expect.closeTo(value, 7)));
  });
});
