#!/usr/bin/env bash
# The Python peers and clients that tests and benchmarks compare with, in .cache/python.
set -euo pipefail
source "$(dirname "$0")/../cache.sh"

install_peers() {
  python3 -m venv .
  cat "$ROOT"/test/requirements*.txt >requirements.txt
  bin/python -m pip install --quiet --requirement requirements.txt
}
cached python install_peers "$(python3 -c 'import sys; print(sys.base_prefix, sys.version)')" \
  "$(cat "$ROOT"/test/requirements*.txt)"
