// A reading thread. It answers one request after another, and wakes a caller that waits without its event loop.
import { workerData } from 'node:worker_threads';
import { product } from '../../linalg/matrix';
import { undeclaredMarksIn } from '../arrays/usual-marks';
import { fileErrorText } from '../files';
import { type Answer, movable, type Request, type ThreadData } from './pool';
import { openRecipe } from './readers';
import { emptyLog } from './recipe';

const { recipe, port, answered } = workerData as ThreadData;
const opened = openRecipe(recipe);
let turn: Promise<unknown> = opened.catch(() => {});

async function answer({ id, box, strides, room }: Request): Promise<void> {
  const log = emptyLog();
  const values = room.subarray(0, product(box.counts));
  let problem;
  try {
    await (
      await opened
    )(box, values, strides, log);
    log.warnings.push(...undeclaredMarksIn(values));
  } catch (error) {
    problem = fileErrorText(error);
  }
  port.postMessage({ id, room, log, problem } satisfies Answer, movable(room));
  Atomics.add(answered, 0, 1);
  Atomics.notify(answered, 0);
}

port.on('message', (request: Request) => (turn = turn.then(() => answer(request))));
