#!/usr/bin/env bash
# The benchmark's peers, in .cache/bench. The newer TensorLy lies beside them, to be put first on the path.
set -euo pipefail
cd "$(dirname "$0")/../.."
python=.cache/bench/python/bin/python
[ -x $python ] || python3 -m venv .cache/bench/python
$python -m pip install --quiet --requirement bench/peers/requirements.txt
[ -d .cache/bench/tensorly-latest ] || $python -m pip install --quiet --no-deps --target .cache/bench/tensorly-latest tensorly==0.10.0
