import * as vscode from 'vscode';
import type { Displayed, Output, ValueIdentity } from '../../../kernel/protocol';

const { NotebookCellOutput, NotebookCellOutputItem } = vscode;

function itemsOf({ data }: Displayed): vscode.NotebookCellOutputItem[] {
  return Object.entries(data).map(([mime, content]) => {
    if (typeof content !== 'string') return NotebookCellOutputItem.json(content, mime);
    const isBinary = mime.startsWith('image/') && mime !== 'image/svg+xml';
    return new NotebookCellOutputItem(Buffer.from(content, isBinary ? 'base64' : 'utf8'), mime);
  });
}

/** The tensor or model that an output shows. Like the value itself, this is not saved. */
export function valueShownBy(output: vscode.NotebookCellOutput): ValueIdentity | undefined {
  return output.metadata?.polyad;
}

/** Writes a running cell's outputs in order, in the form that the editor saves as Jupyter's. */
export class CellOutputs {
  private writing: Promise<unknown> = Promise.resolve();
  private stream?: { name: string; output: vscode.NotebookCellOutput };
  private readonly displays = new Map<string, { output: vscode.NotebookCellOutput; latest: Displayed }>();

  constructor(private readonly execution: vscode.NotebookCellExecution) {
    this.write(() => execution.clearOutput());
  }

  add(output: Output): void {
    if (output.type === 'stream') return this.print(output.name, output.text);
    if (output.type === 'update') return this.update(output.displayId, output);
    this.stream = undefined;
    if (output.type === 'error') {
      const { name, message, traceback } = output;
      this.append([NotebookCellOutputItem.error({ name, message, stack: traceback.join('\n') })], {
        outputType: 'error',
      });
      return;
    }
    const kind =
      output.type === 'result'
        ? { outputType: 'execute_result', executionCount: this.execution.executionOrder }
        : { outputType: 'display_data' };
    const added = this.append(itemsOf(output), { ...kind, metadata: {}, polyad: output.metadata.polyad });
    if (output.type === 'display' && output.displayId)
      this.displays.set(output.displayId, { output: added, latest: output });
  }

  async written(): Promise<void> {
    await this.writing;
  }

  private print(name: 'stdout' | 'stderr', text: string): void {
    const item = NotebookCellOutputItem[name](text);
    const { stream } = this;
    if (stream?.name === name) this.write(() => this.execution.appendOutputItems(item, stream.output));
    else this.stream = { name, output: this.append([item], { outputType: 'stream' }) };
  }

  private update(displayId: string, content: Displayed): void {
    const display = this.displays.get(displayId);
    if (!display) return;
    display.latest = content;
    // When the editor lags, only the newest of the waiting updates is drawn.
    this.write(() => display.latest === content && this.execution.replaceOutputItems(itemsOf(content), display.output));
  }

  private append(items: vscode.NotebookCellOutputItem[], metadata: Record<string, unknown>): vscode.NotebookCellOutput {
    const output = new NotebookCellOutput(items, metadata);
    this.write(() => this.execution.appendOutput(output));
    return output;
  }

  private write(edit: () => unknown): void {
    // An edit fails only if its cell or notebook is gone, and then nobody is left to tell.
    this.writing = this.writing.then(edit).catch(() => {});
  }
}
