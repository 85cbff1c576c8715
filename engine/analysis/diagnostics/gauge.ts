// How one entry's misfit is measured, under the loss and the weights of a model.
import { product } from '../../linalg/matrix';
import type { Report } from '../../model/report';
import { lossOf } from '../../solve/losses';
import type { Loss } from '../../solve/losses/loss';
import type { Weights } from '../../tensor/weights';
import { EXACT_ERROR } from '../statistics';

/** In thresholds of a robust loss: about 8 standard deviations of the other entries' noise. */
const STRAY_FROM = 6;

/** It takes an entry x and the model's value m on the source's scale. */
export class Gauge {
  readonly loss: Loss;
  readonly isLeastSquares: boolean;
  /** The losses are the data's own times the source's scale to this power. Only squares need that scale to stay in range. */
  readonly degree: 0 | 2;
  /** In the units in which the loss sees the entries. */
  readonly parameter: number;
  /** An entry is stray if its residual is above this. Only a robust loss expects any. */
  readonly strayFrom: number;
  /** The deviance there, which is the most that an entry adds to its slice's loss. */
  readonly mostLoss: number;
  private readonly unit: number;
  private readonly derivatives = { slope: 0, curvature: 0 };

  constructor(
    readonly report: Report,
    readonly scale: number,
    modelNorm: number,
    readonly weights?: Weights,
  ) {
    const loss = (this.loss = lossOf(report));
    this.isLeastSquares = report.loss === undefined;
    this.degree = loss.degree === 2 ? 2 : 0;
    this.unit = this.degree ? 1 : 1 / scale;
    this.parameter = loss.parameter ? report[loss.parameter.name]! * (scale * this.unit) ** loss.parameter.degree : 0;
    const rounding = (EXACT_ERROR * modelNorm) / Math.sqrt(product(report.shape));
    this.strayFrom = Math.max(STRAY_FROM * (report.threshold ?? Infinity) * scale, rounding);
    this.mostLoss = this.strayFrom < Infinity ? this.deviance(this.strayFrom, 0) : Infinity;
  }

  /** What the model predicts, such as a probability where m is log odds. */
  mean(m: number): number {
    const { link } = this.loss;
    return link ? link.mean(m * this.unit) / this.unit : m;
  }

  deviance(x: number, m: number): number {
    return this.loss.deviance(x * this.unit, m * this.unit, this.parameter);
  }

  /**
   * What a sound slice's loss may grow with: the doubt in a probability, or else the squared entry over its variance,
   * which is the square itself for least squares and the count for counts.
   */
  size(x: number, mean: number): number {
    if (this.degree) return x * x;
    if (this.loss.link) return Math.abs(x - mean) * this.unit;
    const seen = x * this.unit;
    this.loss.derivatives(seen, seen, this.parameter, this.derivatives);
    return seen * this.derivatives.curvature * seen;
  }
}
