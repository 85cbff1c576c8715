// What can be done to a tensor before a fit, as plain data that a report, a file and a job can hold.
import type { Annotations, Label, Modes } from '../modes';

/** A mode's name, or its number from 0. */
export type Mode = number | string;

/** Both ends belong to it, and either may be left open. */
export interface LabelRange {
  from?: Label;
  to?: Label;
}

/** For some modes, by name or number: one label, a list of them, or a range. A mode without labels has its indices. */
export type Choices = Readonly<Record<string, Label | readonly Label[] | LabelRange>>;

/** One label for each index, or the first and the last of evenly spaced numbers. */
export type Axis = readonly Label[] | { from: number; to: number };

/** For every mode in order, or for some by name or number. Null leaves a mode as it is. */
export type ForModes<Value> = readonly (Value | null)[] | Readonly<Record<string, Value | null>>;

export interface LabelOptions {
  modeNames?: ForModes<string>;
  labels?: ForModes<Axis>;
  /** Lists with one text or number for each index, by name, such as each subject's group. */
  annotations?: ForModes<Annotations>;
}

/** One call of a tensor's method. Of a function, only its text is kept. */
export type PreparationStep =
  | ({ step: 'withLabels' } & LabelOptions)
  | { step: 'where' | 'without'; choices: Choices }
  | { step: 'select'; selection: readonly (null | number | readonly number[])[] }
  | { step: 'transpose'; modes: readonly Mode[] }
  | { step: 'reshape'; shape: readonly number[] }
  | { step: 'sum' | 'mean'; modes: readonly Mode[] }
  | { step: 'mask'; condition: string }
  | { step: 'mask' | 'map'; function: string }
  | { step: 'log' }
  | { step: 'centre' | 'scale'; mode: Mode };

/** The index is lent: copy it to keep it. */
export type EntryChange = (value: number, index: readonly number[]) => number;

/** The indices that are taken from each mode, and the modes that remain, in their new order. */
export interface View {
  picks: readonly (readonly number[])[];
  order: readonly number[];
}

/** A step that was taken. A model's file keeps the first three. */
export interface Applied {
  step: PreparationStep;
  /** Of the tensor that it was taken on. Labels are kept only for a step that reads, changes or drops them. */
  from: Modes;
  /** The means that were subtracted, in C order, or the divisors. */
  numbers?: Float64Array;
  /** The caller's function, for as long as the process lives. */
  callback?: Callback;
  view?: View;
  /** What to know of its result. */
  warning?: string;
  /** Whether it only brought the data into a model's order. */
  aligns?: boolean;
  /** Whether it computed new values, and rounded them to float32. */
  roundsToSingle?: boolean;
  /** From a file that did not keep the labels which the step replaced. */
  forgotLabels?: boolean;
}

export type Callback = (value: number, labels: never, index: readonly number[]) => unknown;

/** Work that yields now and then, so that a caller can stay responsive. */
export type Work<Result> = Generator<void, Result>;

export function finished<Result>(work: Work<Result>): Result {
  for (;;) {
    const { done, value } = work.next();
    if (done) return value;
  }
}

export async function paced<Result>(work: Work<Result>, pacer: { pause(): Promise<void> }): Promise<Result> {
  for (; ; await pacer.pause()) {
    const { done, value } = work.next();
    if (done) return value;
  }
}

/** A copy, in the form that a file gives back. */
export function plainCopy(step: PreparationStep): PreparationStep {
  return JSON.parse(
    JSON.stringify(step, (_, part) => (ArrayBuffer.isView(part) ? Array.from(part as Uint8Array) : part)),
  );
}
