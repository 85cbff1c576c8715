// Tensors as text: FROSTT's lists of coordinates, and the Tensor Toolbox formats, which start with a word.
import { PolyadError } from '../../support/errors';
import { isWholeNumber } from '../../support/options';
import { counted } from '../../support/text';
import { checkShape } from '../../tensor/indices';
import type { Tensor } from '../../tensor/tensor';
import { marksOf, type MissingMarks } from '../arrays/missing-values';
import type { Input } from '../bytes/source';
import type { ReadTask } from '../task';
import type { LoadOptions } from '../options';
import { contentOf, contentStart } from '../bytes/streams';
import { withoutWideEncoding } from '../text/decode';
import { type Body, CoordinateLines, ValueLines } from '../text/entry-lines';
import { type LineReader, scanNumberLines } from '../text/number-lines';

const HEADING = /^(tensor|sptensor|matrix|ktensor)(?:[ \t]+indices-start-at-(zero|one))?$/i;

export function isToolboxText(head: Buffer): boolean {
  const lines = contentStart(head)
    .toString('utf8', 0, 4096)
    .split(/[\r\n]+/);
  const [first = '', second = ''] = lines.map((line) => line.trim()).filter((line) => !/^(#|%|\/\/|$)/.test(line));
  return HEADING.test(first) && /^\d+$/.test(second);
}

/** Reads the header, if there is one, and hands the other lines to the body that it calls for. */
class TextTensor implements LineReader {
  body?: Body;
  private heading?: string;
  private order?: number;
  private count?: number;
  private shape?: number[];

  /** How many values stood for a missing one. */
  marked = 0;
  private readonly marks: MissingMarks;

  constructor(private options: LoadOptions) {
    this.marks = marksOf(options);
  }

  isMissing(word: string): boolean {
    const isMark = this.marks.texts.includes(word.toLowerCase());
    this.marked += Number(isMark);
    return isMark;
  }

  words(text: string): boolean {
    const [, heading, base] = HEADING.exec(text.toLowerCase()) ?? [];
    if (!heading || this.heading || this.order || this.body) return false;
    if (heading === 'ktensor') throw new PolyadError('it holds a ktensor, which is a CP model and not data');
    this.heading = heading;
    if (base) this.options = { ...this.options, indexBase: this.options.indexBase ?? (base === 'one' ? 1 : 0) };
    return true;
  }

  numbers(numbers: Float64Array, count: number, line: number): void {
    if (!this.body && !this.heading && !this.order && count > 2)
      this.body = new CoordinateLines(count - 1, this.options);
    // Before lines with the same coordinates are summed, which would hide the mark.
    if (
      this.marks.numbers.length > 0 &&
      this.body instanceof CoordinateLines &&
      this.marks.numbers.includes(numbers[count - 1]) &&
      numbers[count - 1] !== 0
    ) {
      numbers[count - 1] = NaN;
      this.marked++;
    }
    if (this.body) this.body.add(numbers, count, line);
    else this.header(Array.from(numbers.subarray(0, count)), line);
  }

  /** The number of modes, their sizes, and the number of entries: after the sizes, or beside the number of modes. */
  private header(numbers: number[], line: number): void {
    const expect = (holds: boolean, what: string) => {
      if (!holds || !numbers.every((number) => isWholeNumber(number, 0)))
        throw new PolyadError(`line ${line} should give ${what}`);
    };
    if (!this.order) {
      const what = this.heading ? 'the number of modes' : 'two or more indices and a value, or the number of modes';
      expect(numbers[0] > 0 && (numbers.length === 1 || !this.heading), what);
      [this.order, this.count] = numbers;
      return;
    }
    if (this.shape) {
      expect(numbers.length === 1, 'the number of entries');
      [this.count] = numbers;
    } else {
      expect(numbers.length === this.order, `the sizes of ${counted(this.order, 'mode')}, as the header says`);
      checkShape(`line ${line}`, numbers);
      this.shape = numbers;
      if (this.heading === 'sptensor') return;
    }
    const { shape, count, heading } = this;
    this.body =
      heading === 'tensor' || heading === 'matrix'
        ? new ValueLines(shape, heading === 'tensor' ? 'F' : 'C')
        : new CoordinateLines(this.order, this.options, { shape, count });
  }
}

export async function readTns(input: Input, task: ReadTask): Promise<Tensor> {
  const { pacer, options } = task;
  const text = new TextTensor(options);
  await scanNumberLines(withoutWideEncoding(contentOf(input)), text, pacer);
  if (!text.body) throw new PolyadError('it ends before its first entry');
  task.markedEarly = text.marked;
  return text.body.finish(pacer);
}
