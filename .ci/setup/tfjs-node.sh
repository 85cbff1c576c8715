#!/usr/bin/env bash
# Builds the real tfjs-node without its download, against the library inside TensorFlow's Python wheel.
set -euo pipefail
source "$(dirname "$0")/../cache.sh"
package=$ROOT/node_modules/@tensorflow/tfjs-node

build_binding() {
  python3 -m pip download --quiet --no-deps --dest wheel "tensorflow-cpu==$1"
  python3 - wheel/*.whl <<'PYTHON'
import sys, zipfile
with zipfile.ZipFile(sys.argv[1]) as wheel:
    wanted = ('tensorflow/libtensorflow_', 'tensorflow/include/')
    wheel.extractall('wheel', [name for name in wheel.namelist() if name.startswith(wanted)])
PYTHON
  mkdir -p deps/lib
  mv wheel/tensorflow/include deps/
  mv wheel/tensorflow/libtensorflow_* deps/lib/
  ln -s libtensorflow_cc.so.2 deps/lib/libtensorflow.so
  ln -s libtensorflow_framework.so.2 deps/lib/libtensorflow_framework.so
  cp -R "$package"/{binding,binding.gyp,package.json,scripts} .
  ln -s "$ROOT/node_modules" node_modules
  # npx passes on the settings of npm, which may say where the headers of Node are.
  npx --no node-pre-gyp rebuild >build.log 2>&1 || { cat build.log && false; }
  rm -rf wheel node_modules deps/include
}
cached tfjs-node build_binding 2.15.1 "$(node -p 'require(process.argv[1]).version' "$package/package.json")"
for name in lib deps; do
  rm -rf "${package:?}/$name"
  ln -s "$ROOT/.cache/tfjs-node/$name" "$package/$name"
done
