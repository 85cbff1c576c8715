#!/usr/bin/env bash
# The real danfojs-node, in a package of its own so that the root need not depend on tfjs-node.
set -euo pipefail
cd "$(dirname "$0")/../../test/danfo"
if ! cmp -s package-lock.json node_modules/.installed-lock; then
  npm ci --silent --ignore-scripts --no-audit --no-fund
  # Without a copy of its own, it finds the tfjs-node that tfjs-node.sh builds in the root.
  rm -rf node_modules/@tensorflow
  cp package-lock.json node_modules/.installed-lock
fi
# The example notebook imports it from its own folder.
mkdir -p ../../notebooks/node_modules
ln -sfn ../../test/danfo/node_modules/danfojs-node ../../notebooks/node_modules/danfojs-node
