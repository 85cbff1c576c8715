// Completions and hovers in cells come from the kernel, which knows the library and what earlier cells declared.
import * as vscode from 'vscode';
import type { CellPluginSettings } from '../../shared/cell-plugin';
import type { Controller } from './controller';
import { NOTEBOOK_TYPE } from './format';
import type { Kernels } from './kernels';

const CELLS: vscode.DocumentSelector = { notebookType: NOTEBOOK_TYPE, language: 'typescript' };

interface TypeScriptExtension {
  getAPI(version: 0): { configurePlugin(name: string, settings: CellPluginSettings): void } | undefined;
}

/** The editor's TypeScript sees each cell as a file of its own. Our plugin keeps it quiet in these notebooks. */
async function quietEditorsTypeScript(controller: Controller): Promise<void> {
  const notebooks = vscode.workspace.notebookDocuments.filter((notebook) => controller.owns(notebook));
  const builtIn = vscode.extensions.getExtension<TypeScriptExtension>('vscode.typescript-language-features');
  if (notebooks.length === 0 && !builtIn?.isActive) return;
  const paths = notebooks.map(({ uri }) => uri.path);
  (await builtIn?.activate())?.getAPI(0)?.configurePlugin('polyad-cell-plugin', { paths });
}

export function registerLanguage(controller: Controller, kernels: Kernels): vscode.Disposable[] {
  /** The cell's code after that of the cells above it, so that their names are known before they have run. */
  function contextOf(document: vscode.TextDocument, position: vscode.Position) {
    const cell = vscode.workspace.notebookDocuments
      .flatMap((notebook) => (controller.owns(notebook) ? notebook.getCells() : []))
      .find((candidate) => candidate.document === document);
    if (!cell) return undefined;
    const above = cell.notebook
      .getCells(new vscode.NotebookRange(0, cell.index))
      .map((earlier) => (earlier.kind === vscode.NotebookCellKind.Code ? `${earlier.document.getText()}\n;` : ''))
      .join('');
    const query = { code: above + document.getText(), position: above.length + document.offsetAt(position) };
    return { child: kernels.of(cell.notebook).child, query, shift: above.length };
  }

  const completions: vscode.CompletionItemProvider = {
    async provideCompletionItems(document, position) {
      const context = contextOf(document, position);
      if (!context) return undefined;
      const { start, end, matches } = await context.child.request({ type: 'complete', ...context.query });
      const [from, to] = [start, end].map((offset) => document.positionAt(offset - context.shift));
      const range = { inserting: new vscode.Range(from, position), replacing: new vscode.Range(from, to) };
      const isMember = context.query.code[start - 1] === '.';
      const kind = vscode.CompletionItemKind[isMember ? 'Field' : 'Variable'];
      return matches.map((name) => Object.assign(new vscode.CompletionItem(name, kind), { range }));
    },
  };

  const hovers: vscode.HoverProvider = {
    async provideHover(document, position) {
      const context = contextOf(document, position);
      const text = await context?.child.request({ type: 'inspect', ...context.query });
      if (!text) return undefined;
      const [signature, ...documentation] = text.split('\n\n');
      const content = new vscode.MarkdownString().appendCodeblock(signature, 'typescript');
      return new vscode.Hover(content.appendMarkdown(documentation.join('\n\n')));
    },
  };

  void quietEditorsTypeScript(controller);
  return [
    controller.onDidChangeNotebooks(() => quietEditorsTypeScript(controller)),
    vscode.languages.registerCompletionItemProvider(CELLS, completions, '.'),
    vscode.languages.registerHoverProvider(CELLS, hovers),
  ];
}
