"""Runs notebooks through nbclient on this checkout's kernel, and saves their outputs.

Usage, after a build and .ci/setup/python.sh:
    .cache/python/bin/python scripts/execute-notebooks.py [--out FOLDER] [NOTEBOOK ...]
By default it rewrites every notebooks/*.ipynb in place. A notebook that fails is left as it was.
"""
import argparse
import os
import subprocess
import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient

ROOT = Path(__file__).resolve().parent.parent

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("notebooks", nargs="*", type=Path, default=sorted(ROOT.glob("notebooks/*.ipynb")))
parser.add_argument("--out", type=Path, help="write to this folder instead of in place")
arguments = parser.parse_args()

with tempfile.TemporaryDirectory() as prefix:
    install = ["node", ROOT / "dist/cli/main.js", "kernel", "install", "--prefix", prefix]
    subprocess.run(install, check=True, stdout=subprocess.DEVNULL)
    os.environ["JUPYTER_PATH"] = os.path.join(prefix, "share", "jupyter")
    for path in arguments.notebooks:
        notebook = nbformat.read(path, as_version=4)
        notebook.metadata.kernelspec = {"name": "polyad", "display_name": "Polyad (TypeScript)", "language": "typescript"}
        resources = {"metadata": {"path": str(path.parent)}}
        NotebookClient(notebook, timeout=300, record_timing=False, coalesce_streams=True, resources=resources).execute()
        nbformat.validate(notebook)
        nbformat.write(notebook, (arguments.out or path.parent) / path.name)
        print(path.name)
