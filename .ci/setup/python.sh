#!/usr/bin/env bash
# The Python peers and clients that tests and benchmarks compare with, in .cache/python.
set -euo pipefail
cd "$(dirname "$0")/../.."
[ -x .cache/python/bin/python ] || python3 -m venv .cache/python
requirements=()
for file in test/requirements*.txt; do requirements+=(--requirement "$file"); done
.cache/python/bin/python -m pip install --quiet "${requirements[@]}"
