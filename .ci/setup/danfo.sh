#!/usr/bin/env bash
# The real danfojs-node, in a package of its own so that the root need not depend on tfjs-node.
set -euo pipefail
source "$(dirname "$0")/../cache.sh"
cd "$ROOT"

install_danfo() {
  cp "$ROOT"/test/danfo/{.npmrc,package.json,package-lock.json} .
  npm ci --silent --ignore-scripts --no-audit --no-fund
  # Without a copy of its own, it finds the tfjs-node that tfjs-node.sh builds in the root.
  rm -rf node_modules/@tensorflow
}
cached danfo install_danfo "$(git hash-object test/danfo/{.npmrc,package.json,package-lock.json})"
# Behind a link, it would not find the root's packages.
rm -rf test/danfo/node_modules
cp -a .cache/danfo/node_modules test/danfo/
# The example notebook imports it from its own folder.
mkdir -p notebooks/node_modules
ln -sfn ../../test/danfo/node_modules/danfojs-node notebooks/node_modules/danfojs-node
