import * as vscode from 'vscode';
import { CellQueue } from './cell-queue';
import { kernelNamedBy, NOTEBOOK_METADATA, NOTEBOOK_TYPE } from './format';
import type { Kernels } from './kernels';
import { Succession } from './succession';

function shows(tabs: readonly vscode.Tab[], { uri }: vscode.NotebookDocument): boolean {
  return tabs.some(({ input }) => input instanceof vscode.TabInputNotebook && `${input.uri}` === `${uri}`);
}

/** Polyad's entry in the kernel picker of .ipynb files. */
export class Controller implements vscode.Disposable {
  private readonly controller = vscode.notebooks.createNotebookController(
    'polyad',
    NOTEBOOK_TYPE,
    NOTEBOOK_METADATA.kernelspec.display_name,
  );
  private readonly queues = new WeakMap<vscode.NotebookDocument, CellQueue>();
  private readonly selections = new WeakMap<vscode.NotebookDocument, boolean>();
  private readonly changes = new vscode.EventEmitter<void>();
  private readonly succession: Succession;
  private readonly listeners: vscode.Disposable[];
  /** The set of notebooks for which `owns` holds has changed. */
  readonly onDidChangeNotebooks = this.changes.event;

  constructor(private readonly kernels: Kernels) {
    this.controller.supportedLanguages = ['typescript'];
    this.controller.supportsExecutionOrder = true;
    this.controller.executeHandler = (cells, notebook) => this.execute(cells, notebook);
    this.controller.interruptHandler = (notebook) => this.interrupt(notebook);
    this.succession = new Succession(kernels);
    this.listeners = [
      this.succession,
      this.controller.onDidChangeSelectedNotebooks(({ notebook, selected }) => {
        this.selections.set(notebook, selected);
        if (!selected) this.release(notebook);
        this.changes.fire();
      }),
      vscode.workspace.onDidOpenNotebookDocument((notebook) => this.offerTo(notebook)),
      vscode.workspace.onDidCloseNotebookDocument((notebook) => this.release(notebook)),
      // The editor can keep a document open long after its last tab has gone.
      vscode.window.tabGroups.onDidChangeTabs(({ closed }) => {
        const remaining = vscode.window.tabGroups.all.flatMap(({ tabs }) => tabs);
        for (const notebook of vscode.workspace.notebookDocuments)
          if (shows(closed, notebook) && !shows(remaining, notebook)) this.release(notebook);
      }),
    ];
    for (const notebook of vscode.workspace.notebookDocuments) this.offerTo(notebook);
  }

  /** Whether the user picked this kernel for the notebook, or has yet to pick and the file names it. */
  owns(notebook: vscode.NotebookDocument): boolean {
    return this.selections.get(notebook) ?? kernelNamedBy(notebook) === NOTEBOOK_METADATA.kernelspec.name;
  }

  /** Ends the notebook's kernel. Its next cell starts a new one. */
  stop(notebook: vscode.NotebookDocument): void {
    this.queues.get(notebook)?.clear();
    this.succession.settle(`${notebook.uri}`);
    this.kernels.stop(`${notebook.uri}`);
  }

  dispose(): void {
    vscode.Disposable.from(this.controller, this.changes, ...this.listeners).dispose();
  }

  private release(notebook: vscode.NotebookDocument): void {
    this.queues.get(notebook)?.clear();
    this.succession.release(notebook);
  }

  private offerTo(notebook: vscode.NotebookDocument): void {
    if (!this.owns(notebook)) return;
    this.controller.updateNotebookAffinity(notebook, vscode.NotebookControllerAffinity.Preferred);
    this.changes.fire();
  }

  private async execute(cells: vscode.NotebookCell[], notebook: vscode.NotebookDocument): Promise<void> {
    // A notebook that is opened again does not get the kernel that it was closed with.
    this.succession.settle(`${notebook.uri}`);
    if (!this.queues.has(notebook)) this.queues.set(notebook, new CellQueue(this.kernels));
    this.queues.get(notebook)!.add(cells.map((cell) => this.controller.createNotebookCellExecution(cell)));
    if (kernelNamedBy(notebook) === NOTEBOOK_METADATA.kernelspec.name) return;
    // Jupyter picks its kernel by the name in the file.
    const metadata = { ...notebook.metadata, metadata: { ...notebook.metadata.metadata, ...NOTEBOOK_METADATA } };
    const edit = new vscode.WorkspaceEdit();
    edit.set(notebook.uri, [vscode.NotebookEdit.updateNotebookMetadata(metadata)]);
    await vscode.workspace.applyEdit(edit);
  }

  private async interrupt(notebook: vscode.NotebookDocument): Promise<void> {
    this.queues.get(notebook)?.clear();
    // The editor also interrupts a notebook that it closes for a rename. That cell may finish.
    if (this.succession.isLeaving(`${notebook.uri}`)) return;
    const kernel = this.kernels.find(notebook.uri.toString());
    if (!kernel || (await kernel.interrupt())) return;
    const warning = 'The cell does not stop. Restarting the kernel ends it, and loses the variables.';
    void vscode.window.showWarningMessage(warning, 'Restart Kernel').then((choice) => choice && this.stop(notebook));
  }
}
