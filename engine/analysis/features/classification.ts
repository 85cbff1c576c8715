// k-nearest-neighbour classification, and its cross-validation.
import { largestMagnitude, type Matrix, normalisingScale, pickRows, range, scaled } from '../../linalg/matrix';
import { Random } from '../../linalg/random';
import { PolyadError } from '../../support/errors';
import { abortSignal, anySeed, checkOptions, expecting, wholeNumber } from '../../support/options';
import { Pacer } from '../../support/pacer';
import { mostFrequent } from '../../support/tally';
import { counted, quote } from '../../support/text';
import { DenseTensor } from '../../tensor/dense';
import { isList } from '../../tensor/from-values';
import type { Label } from '../../tensor/modes';
import type { Tensor } from '../../tensor/tensor';
import { finiteMatrix } from '../arguments';

export interface ClassifyOptions {
  /** How many of the nearest rows vote, k. Default 1. */
  neighbours?: number;
  signal?: AbortSignal;
}

export interface CrossValidateOptions extends ClassifyOptions {
  /** Default 10. */
  folds?: number;
  /** Decides the folds. Default 0. */
  seed?: number;
}

export interface CrossValidation<Class extends Label = Label> {
  /** The share of all rows whose class was predicted, from 0 to 1. */
  accuracy: number;
  foldAccuracies: number[];
  /** For each row, the class that the other folds gave it. */
  predictions: Class[];
  /** For each row, its fold. */
  folds: number[];
}

function checkedClasses<Class>(caller: string, classes: ArrayLike<Class> | Tensor, rows: number): Class[] {
  const list: unknown = classes instanceof DenseTensor && classes.shape.length === 1 ? classes.data : classes;
  if (!isList(list) || list.length !== rows) {
    const given = isList(list) ? list.length : quote(classes);
    throw new PolyadError(`${caller} expects one class for each of the ${counted(rows, 'row')}; got ${given}`);
  }
  const copy = Array.from(list);
  const row = copy.findIndex((name) => typeof name !== 'string' && !Number.isFinite(name));
  if (row < 0) return copy as Class[];
  throw new PolyadError(`${caller} expects classes that are texts or numbers; got ${quote(copy[row])} for row ${row}`);
}

/** The k nearest rows, nearest first. A distance is abandoned once it passes the k-th best. */
function nearestRows({ rows, cols, data }: Matrix, query: Float64Array, k: number): number[] {
  const nearest: number[] = [];
  const distances: number[] = [];
  let bound = Infinity;
  for (let row = 0; row < rows; row++) {
    let distance = 0;
    for (let c = 0, at = row * cols; c < cols && distance < bound; c++) {
      const gap = data[at + c] - query[c];
      distance += gap * gap;
    }
    if (distance >= bound) continue;
    let place = Math.min(nearest.length, k - 1);
    for (; place > 0 && distances[place - 1] > distance; place--) {
      distances[place] = distances[place - 1];
      nearest[place] = nearest[place - 1];
    }
    distances[place] = distance;
    nearest[place] = row;
    if (nearest.length === k) bound = distances[k - 1];
  }
  return nearest;
}

async function predict<Class>(
  known: Matrix,
  classes: Class[],
  queries: Matrix,
  { neighbours = 1, signal }: ClassifyOptions,
): Promise<Class[]> {
  wholeNumber(1, known.rows)('neighbours', neighbours);
  const pacer = new Pacer(signal);
  const scale = normalisingScale(Math.max(largestMagnitude(known.data), largestMagnitude(queries.data)));
  const [points, { data, cols }] = [scaled(known, scale), scaled(queries, scale)];
  const predictions = [];
  for (let at = 0; at < data.length; at += cols) {
    const nearest = nearestRows(points, data.subarray(at, at + cols), neighbours);
    predictions.push(mostFrequent(nearest.map((row) => classes[row])));
    await pacer.pause();
  }
  return predictions;
}

const CHECKS = { neighbours: wholeNumber(1), signal: abortSignal };

/**
 * For each of the M rows of `queries`, the most common class among its nearest rows of `features`. `features` is K × F
 * and `queries` M × F, both finite, and `classes` has K texts or numbers.
 *
 * The search is exact, by Euclidean distance, so its time grows with K · M. A tie goes to the class with the nearest
 * row.
 *
 * @example
 * ```ts
 * await classify(tensor([[0, 0], [5, 5]]), ['low', 'high'], tensor([[4, 6]])); // → ['high']
 * ```
 */
export async function classify<Class extends Label = number>(
  features: Tensor,
  classes: ArrayLike<Class> | Tensor,
  queries: Tensor,
  options: ClassifyOptions = {},
): Promise<Class[]> {
  checkOptions('classify', options, CHECKS);
  const known = finiteMatrix('classify', 'the features', features);
  const asked = finiteMatrix('classify', 'the queries', queries);
  if (asked.cols !== known.cols)
    throw new PolyadError(`classify expects queries of ${counted(known.cols, 'feature')}; got ${asked.cols}`);
  return predict(known, checkedClasses('classify', classes, known.rows), asked, options);
}

/** Shuffles each class and deals its rows out in turn, so that every fold gets its share of every class. */
function stratifiedFolds<Class>(classes: Class[], count: number, random: Random): number[] {
  const keys = random.uniforms(classes.length);
  const ranks = new Map([...new Set(classes)].map((name, rank) => [name, rank]));
  const order = range(0, classes.length).sort(
    (a, b) => ranks.get(classes[a])! - ranks.get(classes[b])! || keys[a] - keys[b],
  );
  const folds = new Array<number>(classes.length).fill(0);
  order.forEach((row, position) => (folds[row] = position % count));
  return folds;
}

/**
 * Classifies each fold of the rows by its nearest neighbours in the other folds. `features` is K × F and finite,
 * `classes` has K texts or numbers, and `folds` is from 2 to K. Each class is spread evenly over the folds.
 *
 * It hides classes, not data: a model behind the features has seen every row.
 *
 * @example
 * ```ts
 * const points = tensor([[0], [1], [8], [9]]);
 * (await crossValidate(points, ['low', 'low', 'high', 'high'], { folds: 2 })).accuracy; // → 1
 * ```
 */
export async function crossValidate<Class extends Label = number>(
  features: Tensor,
  classes: ArrayLike<Class> | Tensor,
  options: CrossValidateOptions = {},
): Promise<CrossValidation<Class>> {
  checkOptions('crossValidate', options, { ...CHECKS, folds: wholeNumber(2), seed: anySeed });
  const points = finiteMatrix('crossValidate', 'the features', features);
  const truth = checkedClasses('crossValidate', classes, points.rows);
  const { folds: count = 10 } = options;
  expecting(`at most ${points.rows}, the number of rows`, () => count <= points.rows)('folds', count);

  const folds = stratifiedFolds(truth, count, new Random(options.seed ?? 0, 'folds'));
  const rows = range(0, points.rows);
  const predictions = [...truth];
  const accuracyOn = (tested: number[]) =>
    tested.filter((row) => predictions[row] === truth[row]).length / tested.length;
  const foldAccuracies = [];
  for (let fold = 0; fold < count; fold++) {
    const [tested, known] = [true, false].map((inside) => rows.filter((row) => (folds[row] === fold) === inside));
    const knownClasses = known.map((row) => truth[row]);
    const predicted = await predict(pickRows(points, known), knownClasses, pickRows(points, tested), options);
    tested.forEach((row, at) => (predictions[row] = predicted[at]));
    foldAccuracies.push(accuracyOn(tested));
  }
  return { accuracy: accuracyOn(rows), foldAccuracies, predictions, folds };
}
