#!/usr/bin/env bash
# Builds the real tfjs-node without its download, against the library inside TensorFlow's Python wheel.
set -euo pipefail
cd "$(dirname "$0")/../../node_modules/@tensorflow/tfjs-node"
if [ -n "$(find lib -name tfjs_binding.node 2>/dev/null)" ]; then exit; fi

wheel=$(mktemp -d)
trap 'rm -rf "$wheel"' EXIT
python3 -m pip download --quiet --no-deps --dest "$wheel" tensorflow-cpu==2.15.1
python3 - "$wheel"/*.whl "$wheel" <<'PYTHON'
import sys, zipfile
with zipfile.ZipFile(sys.argv[1]) as wheel:
    wanted = ('tensorflow/libtensorflow_', 'tensorflow/include/')
    wheel.extractall(sys.argv[2], [name for name in wheel.namelist() if name.startswith(wanted)])
PYTHON
rm -rf deps
mkdir -p deps/lib
mv "$wheel/tensorflow/include" deps/
mv "$wheel"/tensorflow/libtensorflow_* deps/lib/
ln -s libtensorflow_cc.so.2 deps/lib/libtensorflow.so
ln -s libtensorflow_framework.so.2 deps/lib/libtensorflow_framework.so
npx node-pre-gyp rebuild >"$wheel/build.log" 2>&1 || { cat "$wheel/build.log"; exit 1; }
