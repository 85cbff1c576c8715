import * as vscode from 'vscode';
import { NOTEBOOK_METADATA, NOTEBOOK_TYPE } from '../notebook/format';

const FIRST_CELL = `// The library is preloaded: load, tensor, cp, tr, tt, tucker, show, …
// const X = await load('data.npy');
// await cp(X, { rank: 3 })
`;

export async function run(): Promise<void> {
  const data = new vscode.NotebookData([
    new vscode.NotebookCellData(vscode.NotebookCellKind.Code, FIRST_CELL, 'typescript'),
  ]);
  data.metadata = { cells: [], metadata: NOTEBOOK_METADATA, nbformat: 4, nbformat_minor: 4 };
  await vscode.window.showNotebookDocument(await vscode.workspace.openNotebookDocument(NOTEBOOK_TYPE, data));
}
