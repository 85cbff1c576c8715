import { endingOf, writeAtomically } from '../../engine/io/files';
import { PolyadError } from '../../engine/support/errors';
import { quote } from '../../engine/support/text';
import type { Chart } from '../charts/chart';
import { FORMATS } from './formats';

export const FIGURE_ENDINGS = Object.keys(FORMATS);

/** A chart, as `plot` makes it. */
export class Figure {
  /** What it shows, in words. */
  readonly description: string;
  /** Vega-Lite, with the data inside. Change a copy, and pass that to `plot`. */
  readonly spec: Record<string, unknown>;

  /** @internal */
  readonly inCell?: Chart;

  /** @internal */
  constructor({ description, spec, inCell }: Chart) {
    this.inCell = inCell;
    this.description = description;
    this.spec = spec as unknown as Record<string, unknown>;
  }

  /** @internal */
  get chart(): Chart {
    return { description: this.description, spec: this.spec as unknown as Chart['spec'], inCell: this.inCell };
  }

  /**
   * Writes an .svg, .png or .pdf file, as the name says, in black on white. A PNG has 384 dots an inch, and a PDF holds
   * its fonts.
   *
   * @example
   * ```ts
   * await plot(model).save('components.svg');
   * ```
   */
  async save(path: string): Promise<void> {
    const ending = typeof path === 'string' && endingOf(path, FIGURE_ENDINGS);
    if (!ending) throw new PolyadError(`cannot write ${quote(path)}: the name must end in .svg, .png or .pdf`);
    await writeAtomically(path, await FORMATS[ending](this.chart));
  }

  /**
   * The `description`, in one line.
   *
   * @example
   * ```ts
   * const caption = plot([1, 4, 9]).toString();
   * ```
   */
  toString(): string {
    return `figure: ${this.description}`;
  }

  /** @internal */
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return `<${this.toString()}>`;
  }
}
