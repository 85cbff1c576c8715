import { parse, View } from 'vega';
import { expressionInterpreter } from 'vega-interpreter';
import { compile } from 'vega-lite';
import type { Chart } from '../../views/charts';
import { titled } from '../../views/charts/chart';
import { FILE_PIXELS } from '../shared/inspection';
import { fill, h } from './dom';
import { pageTitle } from './heading';
import { hideTooltip, showTooltip } from './tooltip';

/** For a file, a chart has the titles and the legend that the page would otherwise give it. */
type ChartFor = (width: number, isForFile: boolean) => Chart | Promise<Chart>;

const canvases = new Set<ChartCanvas>();

/** A place for one chart, which is drawn again when its width changes. Its colours come from the style sheet. */
export class ChartCanvas {
  readonly element = h('div.chart', { role: 'figure', onpointerleave: hideTooltip });
  view?: View;
  /** Called with the datum of a mark that is clicked. */
  onPick?: (datum: Record<string, unknown>) => void;
  private chartFor?: ChartFor;
  private width = 0;
  private drawings = 0;
  private isResizing = false;
  private readonly resizes = new ResizeObserver(() => void this.followWidth());

  /** Set by the page, which knows its way to the host. */
  static save: (chart: Chart) => void;

  /** `fieldNames` renames fields in the tooltip. */
  constructor(
    private readonly fieldNames: Record<string, string> = {},
    private readonly offersSaving = true,
  ) {
    canvases.add(this);
    this.resizes.observe(this.element);
  }

  /** Frees the charts that have left the page. */
  static freeDetached(): void {
    for (const canvas of canvases) {
      if (canvas.element.isConnected) continue;
      canvas.resizes.disconnect();
      canvas.view?.finalize();
      canvases.delete(canvas);
    }
  }

  draw(chartFor: ChartFor): Promise<void> {
    this.chartFor = chartFor;
    return this.redraw();
  }

  /** Under the name of what the page shows. */
  static saveTitled(chart: Chart): void {
    ChartCanvas.save(titled(chart, pageTitle()));
  }

  /** A dragged edge can outrun the drawings, so one is made at a time. */
  private async followWidth(): Promise<void> {
    if (this.isResizing) return;
    this.isResizing = true;
    try {
      while (this.element.clientWidth !== this.width) await this.redraw();
    } finally {
      this.isResizing = false;
    }
  }

  private async redraw(): Promise<void> {
    this.width = this.element.clientWidth;
    const { chartFor } = this;
    if (!chartFor || this.width === 0) return;
    const turn = ++this.drawings;
    const { description, spec } = await chartFor(this.width, false);
    const config = {
      ...spec.config,
      text: { ...spec.config?.text, color: 'currentColor' },
      font: getComputedStyle(document.body).fontFamily,
    };
    // The content security policy forbids generated code, so expressions are interpreted.
    const runtime = parse(compile({ ...spec, config }).spec, {}, { ast: true });
    const container = h('div', { role: 'img', 'aria-label': description });
    const view = new View(runtime, { renderer: 'svg', container, expr: expressionInterpreter });
    view.tooltip((_handler, event, _item, fields?: Record<string, unknown>) => {
      if (!fields) return hideTooltip();
      showTooltip(
        event,
        Object.entries(fields).map(([name, value]) => [this.fieldNames[name] ?? name, String(value)]),
      );
    });
    view.addEventListener('click', (_event, item) => item?.datum && this.onPick?.(item.datum));
    await view.runAsync();
    if (turn !== this.drawings) return void view.finalize();
    this.view?.finalize();
    this.view = view;
    const onclick = async () => ChartCanvas.saveTitled(await chartFor(FILE_PIXELS, true));
    const save = this.offersSaving && h('button.plain.save', { onclick, 'aria-label': 'Save this chart' }, 'Save…');
    fill(this.element, container, save).ariaLabel = description;
  }
}
