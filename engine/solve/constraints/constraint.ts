/**
 * One thing that is asked of each column of a CP factor. It sees the column with its component's weight in it, while
 * the other factors have unit columns.
 */
export interface Constraint {
  /** The proximal step: replaces a target t, in place, by the x that minimises ½·Σ curvatures[i]·(xᵢ − tᵢ)² + penalty(x) within the constraint. */
  prox(column: Float64Array, curvatures: Float64Array): void;
  /** Whether it keeps entries from going below 0. */
  readonly isNonnegative?: boolean;
  /** Whether that is all that it asks, so that each row can be solved for on its own, which is quicker. */
  readonly isRowWise?: boolean;
  /** For a penalty that ties entries to each other: its largest curvature. Its proximal step cannot simply be composed with another. */
  readonly stiffness?: number;
  /** Absent for a hard constraint. Scaling a column by s scales it by sᵈ, for this `degree` d. */
  readonly penalty?: { degree: 1 | 2; of(column: Float64Array): number };
}

/** What a constraint may depend on, besides its amount. */
export interface Surroundings {
  /** The norm of the observed data. */
  norm: number;
  length: number;
  isNonnegative: boolean;
}
