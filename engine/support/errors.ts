/** Input that Polyad cannot use. The message names the cause and is fit to show as it is. */
export class PolyadError extends Error {
  override name = 'PolyadError';
}

/** A missing, misspelt or out-of-range option. */
export class OptionError extends PolyadError {
  override name = 'OptionError';

  constructor(
    readonly option: string,
    /** What is wrong, worded to follow the option's name. */
    readonly problem: string,
  ) {
    super(`option "${option}" ${problem}`);
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
