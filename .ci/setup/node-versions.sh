#!/usr/bin/env bash
# The other supported versions of Node, as .cache/node-<version>/node: the newest of two lines, and the oldest of each.
set -euo pipefail
cd "$(dirname "$0")/../.."
package=node-$(node -p '`${process.platform}-${process.arch}`')
for version in 22 24 20.15.0 22.2.0; do
  folder=.cache/node-$version
  [ -x "$folder/node" ] && continue
  npm install --silent --ignore-scripts --no-save --prefix "$folder" "$package@$version"
  ln -sf "node_modules/$package/bin/node" "$folder/node"
done
