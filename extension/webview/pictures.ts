import type { Chart } from '../../views/charts';
import { cellName, type Grid, type GridAxis, spansOf } from '../../views/charts/grid';
import { chartsIn, type Layout, layOut, type Legend, type Picture, picturesFigure } from '../../views/charts/pictures';
import { fullTitle, roomInFile } from '../../views/charts/slice-pictures';
import { ChartCanvas } from './canvas';
import { fill, h } from './dom';
import { formatValue } from './format';
import { hideTooltip, showTooltip } from './tooltip';

type Cell = [row: number, column: number];

const ARROWS: Record<string, [down: number, right: number]> = {
  ArrowUp: [-1, 0],
  ArrowDown: [1, 0],
  ArrowLeft: [0, -1],
  ArrowRight: [0, 1],
};
const TALLEST = 420;
/** The title of a core's picture, which names its numbers only in the readout. */
export const ENTRY = 'entry';
/** Titles that a lone picture does without. */
const NEEDLESS = [ENTRY, 'Data'];

function cellText({ values, inColour }: Grid, cell: number): string {
  return (inColour ? [0, 1, 2].map((part) => 3 * cell + part) : [cell]).map((at) => formatValue(values[at])).join(', ');
}

const within = ({ labels }: GridAxis, at: number) => Math.max(0, Math.min(labels.length - 1, at));

/** The cell at this many pixels from the axis' first label, or -1. */
function cellAt(axis: GridAxis, pixels: number, pixel: number): number {
  const { starts, ends } = spansOf(axis, pixels);
  return starts.findIndex((start, at) => start <= pixel && pixel < ends[at]);
}

/** Pictures over the same rows and columns, with one cursor that the pointer and the arrow keys move in all. */
export class Pictures {
  private readonly row: HTMLElement = h('div.pictures', {
    tabindex: 0,
    role: 'group',
    'aria-label': 'Pictures. The arrow keys read their entries.',
    onkeydown: (event: KeyboardEvent) => this.step(event),
    onpointerleave: () => document.activeElement !== this.row && this.moveTo(undefined),
    onblur: () => this.moveTo(undefined),
  });
  private readonly readout = h('p.readout', { 'aria-live': 'polite' });
  private readonly caption = h('p.note');
  readonly element = h('div', {}, this.row, this.readout, this.caption);
  private readonly frames: { figure: HTMLElement; canvas: ChartCanvas; title: HTMLElement; marker: HTMLElement }[] = [];
  private pictures: Picture[] = [];
  private legend: Legend = { notes: [] };
  private layout?: Layout;
  private width = 0;
  private cursor?: Cell;

  constructor() {
    new ResizeObserver(() => this.row.clientWidth !== this.width && void this.draw()).observe(this.row);
  }

  show(pictures: Picture[], legend: Legend = { notes: [] }): Promise<void> {
    [this.pictures, this.legend] = [pictures, legend];
    return this.draw();
  }

  /** For a file, which has no page around it to say what it shows. */
  private figureOf(pictures: Picture[]): Chart {
    const titled = pictures.map((picture) => ({ ...picture, title: fullTitle(picture.title) }));
    const description = [...titled.map(({ title }) => `${title}.`), ...this.legend.notes].join(' ');
    return picturesFigure(
      description,
      layOut(titled, roomInFile(titled.length)),
      this.legend,
      titled[0].title !== ENTRY,
    );
  }

  private async draw(): Promise<void> {
    const { pictures, row } = this;
    this.width = row.clientWidth;
    if (this.width === 0 || pictures.length === 0) return;
    const layout = (this.layout = layOut(pictures, { width: this.width, height: TALLEST }));
    Object.assign(row.dataset, { count: pictures.length, columns: layout.columns });
    row.style.gridTemplateColumns = `repeat(${layout.columns}, minmax(0, 1fr))`;
    while (this.frames.length < pictures.length) this.addFrame();
    this.frames.forEach(({ figure }, at) => (figure.hidden = at >= pictures.length));
    const onclick = () => ChartCanvas.saveTitled(this.figureOf(pictures));
    fill(
      this.caption,
      `${[...this.legend.notes, ...layout.notes].join(' ')} `,
      pictures.length > 1 && h('button.link', { onclick }, 'Save all as one figure…'),
    );
    await Promise.all(
      chartsIn(layout, false).map((chart, at) => {
        const { title, canvas } = this.frames[at];
        fill(title, fullTitle(pictures[at].title)).hidden =
          pictures.length === 1 && NEEDLESS.includes(pictures[0].title);
        return canvas.draw((_width, isForFile) => (isForFile ? this.figureOf([pictures[at]]) : chart));
      }),
    );
    this.moveTo(this.cursor);
  }

  private addFrame(): void {
    const [canvas, title, marker] = [new ChartCanvas(), h('figcaption'), h('div.marker', { hidden: true })];
    const onpointermove = (event: PointerEvent) => this.point(canvas, event);
    const figure = h('figure', {}, title, h('div.frame', { onpointermove }, canvas.element, marker));
    this.row.append(figure);
    this.frames.push({ figure, canvas, title, marker });
  }

  private point(canvas: ChartCanvas, event: PointerEvent): void {
    const box = canvas.element.querySelector('image')?.getBoundingClientRect();
    if (!box || !this.layout) return;
    const { rows, columns } = this.layout.pictures[0].grid;
    const cell: Cell = [
      cellAt(rows, box.height, rows.rises ? box.bottom - event.clientY : event.clientY - box.top),
      cellAt(columns, box.width, event.clientX - box.left),
    ];
    this.moveTo(cell.includes(-1) ? undefined : cell);
    if (this.cursor) showTooltip(event, this.reading(this.cursor));
    else hideTooltip();
  }

  /** The cursor starts at the top left, and moves as the arrows point, whichever way the rows run. */
  private step(event: KeyboardEvent): void {
    const arrow = ARROWS[event.key];
    if (!arrow || !this.layout) return;
    event.preventDefault();
    const { rises, labels } = this.layout.pictures[0].grid.rows;
    const [down, right] = arrow.map((step) => step * (event.shiftKey ? 10 : 1));
    const { cursor } = this;
    this.moveTo(cursor ? [cursor[0] + (rises ? -down : down), cursor[1] + right] : [rises ? labels.length - 1 : 0, 0]);
  }

  private reading([row, column]: Cell): [name: string, value: string][] {
    const { pictures } = this.layout!;
    const { rows, columns } = pictures[0].grid;
    const entries: [string, string][] = [
      [rows.title, cellName(rows, row)],
      [columns.title, cellName(columns, column)],
      ...pictures.map(({ title, grid }): [string, string] => [
        title,
        cellText(grid, row * columns.labels.length + column),
      ]),
    ];
    return entries.filter(([name]) => name !== '');
  }

  private moveTo(cell: Cell | undefined): void {
    if (!this.layout) return;
    const { rows, columns } = this.layout.pictures[0].grid;
    const cursor = (this.cursor = cell && [within(rows, cell[0]), within(columns, cell[1])]);
    const reading = cursor ? this.reading(cursor) : [];
    fill(this.readout, reading.map(([name, value]) => `${name}: ${value}`).join('  ·  '));
    for (const { canvas, marker } of this.frames) {
      const box = canvas.element.querySelector('image')?.getBoundingClientRect();
      marker.hidden = !cursor || !box;
      if (!cursor || !box) continue;
      const frame = canvas.element.getBoundingClientRect();
      const [down, across] = [spansOf(rows, box.height), spansOf(columns, box.width)];
      const [row, column] = cursor;
      Object.assign(marker.style, {
        top: `${box.top - frame.top + (rows.rises ? box.height - down.ends[row] : down.starts[row])}px`,
        left: `${box.left - frame.left + across.starts[column]}px`,
        height: `${down.ends[row] - down.starts[row]}px`,
        width: `${across.ends[column] - across.starts[column]}px`,
      });
    }
  }
}
