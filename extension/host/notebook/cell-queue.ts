import type * as vscode from 'vscode';
import type { Kernel } from './kernel';
import { folderOf, type Kernels } from './kernels';
import { CellOutputs } from './outputs';

/** Runs one notebook's cells in turn. A cell that fails, or is interrupted, drops those that wait behind it. */
export class CellQueue {
  private waiting: vscode.NotebookCellExecution[] = [];
  private current?: { isDropped: boolean };

  constructor(private readonly kernels: Kernels) {}

  add(executions: vscode.NotebookCellExecution[]): void {
    this.waiting.push(...executions);
    if (!this.current) void this.drain();
  }

  /** Drops every cell that has not yet reached the kernel. */
  clear(): void {
    if (this.current) this.current.isDropped = true;
    for (const execution of this.waiting.splice(0)) execution.end(undefined);
  }

  private async drain(): Promise<void> {
    for (let execution; (execution = this.waiting.shift());) {
      const turn = (this.current = { isDropped: false });
      execution.start(Date.now());
      const outputs = new CellOutputs(execution);
      const succeeded = await this.run(execution, outputs, turn);
      if (!succeeded && !turn.isDropped) this.clear();
      await outputs.written();
      execution.end(succeeded, Date.now());
    }
    this.current = undefined;
  }

  /** Resolves with undefined if the cell was dropped, or its kernel restarted. */
  private async run(
    execution: vscode.NotebookCellExecution,
    outputs: CellOutputs,
    turn: { isDropped: boolean },
  ): Promise<boolean | undefined> {
    const { notebook } = execution.cell;
    const kernel = this.kernels.of(notebook);
    const tell = (text: string) => outputs.add({ type: 'stream', name: 'stderr', text: `${text}\n` });
    try {
      await kernel.ready;
      if (kernel.running) {
        tell('Waiting for the cell that was running when the notebook got its new name.');
        await kernel.running;
      }
      await kernel.workIn(folderOf(notebook));
      if (turn.isDropped) return undefined;
      const loss = kernel.executionCount === 0 && this.kernels.enterService(`${notebook.uri}`);
      if (loss) tell(`The last kernel ${loss}. This is a new one, so run the earlier cells again for their variables.`);
      execution.executionOrder = ++kernel.executionCount;
      const reply = kernel.child.request(
        { type: 'execute', code: execution.cell.document.getText() },
        { onOutput: (output) => outputs.add(output) },
      );
      kernel.running = reply;
      const { status } = await reply.finally(() => (kernel.running = undefined));
      this.kernels.refreshVariables(kernel).catch(() => {});
      return status === 'ok';
    } catch (error) {
      return this.kernels.isCurrent(kernel) ? await reportFailure(kernel, error as Error, outputs) : undefined;
    }
  }
}

async function reportFailure({ child }: Kernel, error: Error, outputs: CellOutputs): Promise<false> {
  const message = child.isAlive
    ? error.message
    : `the kernel died (${await child.ended}). Its variables are lost; the next cell starts a new one.`;
  outputs.add({ type: 'error', name: 'KernelError', message, traceback: [`KernelError: ${message}`] });
  return false;
}
