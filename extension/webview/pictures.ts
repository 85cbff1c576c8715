import { type ColourScale, type Grid, heatMap } from '../../views/charts';
import { ChartCanvas } from './canvas';
import { fill, h } from './dom';
import { formatValue } from './format';
import { hideTooltip, showTooltip } from './tooltip';

export interface Picture {
  title: string;
  grid: Grid;
  scale: ColourScale;
}

const ARROWS: Record<string, [rows: number, columns: number]> = {
  ArrowUp: [-1, 0],
  ArrowDown: [1, 0],
  ArrowLeft: [0, -1],
  ArrowRight: [0, 1],
};
const LETTER_PIXELS = 7;
const AXIS_PIXELS = 42;
const LEGEND_PIXELS = 62;
const TALLEST = 380;
const LARGEST_CELL = 36;

const clamp = (value: number, least: number, most: number) => Math.max(least, Math.min(most, value));

/** An image keeps its proportions; anything else takes the room that there is. */
function sizeOf({ rows, columns }: Grid, isImage: boolean, room: number): { width: number; height: number } {
  const [high, wide] = [rows.labels.length, columns.labels.length];
  const labelPixels = LETTER_PIXELS * Math.min(14, Math.max(...rows.labels.map((label) => String(label).length)));
  const widest = Math.max(60, room - labelPixels - AXIS_PIXELS);
  if (isImage || high === wide) {
    const zoom = Math.min(widest / wide, TALLEST / high, LARGEST_CELL);
    return { width: Math.round(wide * zoom), height: Math.round(high * zoom) };
  }
  const width = Math.min(widest, LARGEST_CELL * wide);
  return { width, height: clamp(Math.round(width * 0.8), Math.min(TALLEST, 13 * high), Math.min(TALLEST, 22 * high)) };
}

function cellText({ values, inColour }: Grid, cell: number): string {
  if (!inColour) return formatValue(values[cell]);
  return [0, 1, 2].map((channel) => Math.round(values[3 * cell + channel])).join(', ');
}

/** Heat maps over the same rows and columns, with one cursor that the pointer and the arrow keys move in all. */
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
  readonly element = h('div', {}, this.row, this.readout);
  private readonly frames: { canvas: ChartCanvas; caption: HTMLElement; marker: HTMLElement }[] = [];
  private pictures: Picture[] = [];
  private cursor?: [row: number, column: number];

  async show(pictures: Picture[]): Promise<void> {
    this.pictures = pictures;
    this.row.dataset.count = String(pictures.length);
    while (this.frames.length < pictures.length) this.addFrame();
    const isImage = pictures.some(({ grid }) => grid.inColour);
    this.row.classList.toggle('photographs', isImage);
    await Promise.all(
      pictures.map(({ title, grid, scale }, at) => {
        const legend = grid.inColour ? 0 : LEGEND_PIXELS;
        fill(this.frames[at].caption, title);
        return this.frames[at].canvas.draw((room) => heatMap(grid, { scale, ...sizeOf(grid, isImage, room - legend) }));
      }),
    );
    this.moveTo(this.cursor);
  }

  private addFrame(): void {
    const frame = { canvas: new ChartCanvas(), caption: h('figcaption'), marker: h('div.marker', { hidden: true }) };
    const onpointermove = (event: PointerEvent) => this.point(frame.canvas, event);
    this.row.append(
      h('figure', {}, frame.caption, h('div.frame', { onpointermove }, frame.canvas.element, frame.marker)),
    );
    this.frames.push(frame);
  }

  private point(canvas: ChartCanvas, event: PointerEvent): void {
    const box = canvas.element.querySelector('image')?.getBoundingClientRect();
    if (!box) return;
    const { rows, columns } = this.pictures[0].grid;
    const [down, across] = [(event.clientY - box.top) / box.height, (event.clientX - box.left) / box.width];
    const isInside = Math.min(down, across) >= 0 && Math.max(down, across) < 1;
    this.moveTo(
      isInside ? [Math.floor(down * rows.labels.length), Math.floor(across * columns.labels.length)] : undefined,
    );
    if (isInside) showTooltip(event, this.reading());
    else hideTooltip();
  }

  private step(event: KeyboardEvent): void {
    const arrow = ARROWS[event.key];
    if (!arrow || this.pictures.length === 0) return;
    event.preventDefault();
    const [stride, { cursor }] = [event.shiftKey ? 10 : 1, this];
    this.moveTo(cursor ? [cursor[0] + stride * arrow[0], cursor[1] + stride * arrow[1]] : [0, 0]);
  }

  private reading(): [name: string, value: string][] {
    const [row, column] = this.cursor!;
    const { rows, columns } = this.pictures[0].grid;
    const entries: [string, string][] = [
      [rows.title, String(rows.labels[row])],
      [columns.title, String(columns.labels[column])],
      ...this.pictures.map(({ title, grid }): [string, string] => [
        title,
        cellText(grid, row * columns.labels.length + column),
      ]),
    ];
    return entries.filter(([name]) => name !== '');
  }

  private moveTo(cell: [number, number] | undefined): void {
    const grid = this.pictures[0]?.grid;
    if (!grid) return;
    const [high, wide] = [grid.rows.labels.length, grid.columns.labels.length];
    this.cursor = cell && [clamp(cell[0], 0, high - 1), clamp(cell[1], 0, wide - 1)];
    const reading = this.cursor ? this.reading() : [];
    fill(this.readout, reading.map(([name, value]) => `${name}: ${value}`).join('  ·  '));
    for (const { canvas, marker } of this.frames) {
      const box = canvas.element.querySelector('image')?.getBoundingClientRect();
      marker.hidden = !this.cursor || !box;
      if (!this.cursor || !box) continue;
      const frame = canvas.element.getBoundingClientRect();
      Object.assign(marker.style, {
        top: `${box.top - frame.top + (this.cursor[0] * box.height) / high}px`,
        left: `${box.left - frame.left + (this.cursor[1] * box.width) / wide}px`,
        height: `${box.height / high}px`,
        width: `${box.width / wide}px`,
      });
    }
  }
}
