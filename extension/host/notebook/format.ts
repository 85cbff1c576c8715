// What marks an .ipynb file as Polyad's, for this extension and for Jupyter.
import type * as vscode from 'vscode';

export const NOTEBOOK_TYPE = 'jupyter-notebook';

export const NOTEBOOK_METADATA = {
  kernelspec: { name: 'polyad', display_name: 'Polyad (TypeScript)', language: 'typescript' },
  language_info: { name: 'typescript', file_extension: '.ts', mimetype: 'text/typescript' },
};

export function kernelNamedBy(notebook: vscode.NotebookDocument): string | undefined {
  return notebook.metadata.metadata?.kernelspec?.name;
}
