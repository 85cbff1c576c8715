"""Runs one cell on the installed Polyad kernel, and prints the text of its result."""
import sys

import nbformat
from nbclient import NotebookClient

notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(sys.argv[1])])
NotebookClient(notebook, kernel_name="polyad", timeout=300).execute()
print(notebook.cells[0].outputs[-1].data["text/plain"])
