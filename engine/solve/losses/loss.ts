// What a loss is. In every signature, x is an entry of the data and m is the model's value there.

/** Half the deviance's first derivative in m, and a curvature of at least 0 that stands for the second. */
export interface Derivatives {
  slope: number;
  curvature: number;
}

/** Weighted sums over some entries. */
export interface Evidence {
  weight: number;
  /** Of the loss's `varying` part, where it has one. */
  deviance: number;
  /** What the parameter's `collect` has added up. */
  collected: Float64Array;
}

export interface Estimate {
  /** A better value of the parameter. Repeating the estimate converges. */
  next: number;
  /** How badly the model fits, for each unit of weight. It compares models even if their parameters differ. */
  misfit: number;
  /** The rise in deviance that would double the misfit. */
  doubling: number;
}

/** A scale or a dispersion, which is estimated along with the model. */
export interface Parameter {
  /** Its field in the report. */
  readonly name: 'threshold' | 'dispersion';
  /** Multiplying the data by c multiplies it by c to this power. */
  readonly degree: number;
  /** A first value, for data of this root mean square. */
  first(size: number): number;
  /** How many sums `collect` needs, and the function that adds one entry to them. */
  readonly sums: number;
  collect?(parameter: number): (x: number, m: number, weight: number, sums: Float64Array) => void;
  estimate(evidence: Evidence, parameter: number): Estimate;
}

/** Entries that pass a test, and how a message asks for them. */
export interface Domain {
  holds(x: number): boolean;
  readonly words: string;
}

export interface Loss {
  /** As in "the Poisson loss". */
  readonly title: string;
  /** What it is for, in help texts and pickers. */
  readonly help: string;
  /** What its objective is called, as in "the deviance falls". */
  readonly measure: string;

  /** Data outside it is refused. */
  readonly domain?: Domain;
  /** Data outside it gets these words as a warning. */
  readonly usual?: Domain;
  /** Whether m must not be negative, so that no factor may be. */
  readonly isNonnegative?: boolean;
  /** Absent where m is the predicted mean itself. `name` says what m is, and `meanName` what `mean` gives. */
  readonly link?: { name: string; meanName: string; of(mean: number): number; mean(m: number): number };
  /** The model that has the objective 1: zero, or the data's mean everywhere. */
  readonly nullModel: 'zero' | 'mean';
  /** Multiplying x and m by c multiplies the deviance by c to this power. Absent if the data's units matter. */
  readonly degree?: number;
  readonly parameter?: Parameter;

  /** One entry's deviance: twice its loss, and 0 where the model predicts it exactly. */
  deviance(x: number, m: number, parameter: number): number;
  /** The deviance less a part that depends on x alone, and that may be large enough to round away the rest. */
  varying?(x: number, m: number, parameter: number): number;
  derivatives(x: number, m: number, parameter: number, out: Derivatives): void;
  /**
   * Gives the deviance, and sets the slope. With it, all factors can descend at once, so it is only for a loss that is
   * smooth at every m, has no parameter, and whose slope is the predicted mean less x.
   */
  devianceWithSlope?(x: number, m: number, out: Pick<Derivatives, 'slope'>): number;
  logLikelihood?(x: number, m: number, parameter: number): number;

  /** Whether the quadratic of `derivatives` lies above the loss everywhere, so that its minimum is always a gain. */
  readonly isMajorised?: boolean;
  /** If the deviance at x = 0 is 2m or m², that power. The zeros of a sparse tensor then have a closed form. */
  readonly powerAtZero?: 1 | 2;
  /** Whether a model can go on gaining by growing without bound, so that a fit is shrunk even without gaps. */
  readonly needsShrinkage?: boolean;
  /** On hidden entries, m counts as at least this, so that one surprise cannot outweigh all the rest. */
  leastPrediction?(x: number, mean: number): number;
  /** A second measure for a holdout, with its field in the report. Higher is better, and NaN is undefined. */
  readonly ranking?: {
    name: 'averagePrecision';
    title: string;
    of(values: Float64Array, predicted: Float64Array, weights?: Float64Array): number;
  };
}
