/** How a tensor was read from its file. Its models keep this in their report. */
export interface Reading {
  /** The name of the file or folder, without its path. */
  file: string;
  format: string;
  /** The options of `load` that were given, and the variable or sheet that was chosen. */
  options: Record<string, string | number | boolean | readonly (string | number)[]>;
  /** The units of the values, if the file states them. */
  units?: string;
  /** What the file asked for and the reader did, such as scaling its numbers. */
  applied: string[];
  /** What the reader assumed or left out. */
  warnings: string[];
}
