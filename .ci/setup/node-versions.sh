#!/usr/bin/env bash
# The other supported versions of Node, as .cache/node-<major>/node.
set -euo pipefail
cd "$(dirname "$0")/../.."
package=node-$(node -p '`${process.platform}-${process.arch}`')
for major in 22 24; do
  folder=.cache/node-$major
  [ -x "$folder/node" ] && continue
  npm install --silent --ignore-scripts --no-save --prefix "$folder" "$package@$major"
  ln -sf "node_modules/$package/bin/node" "$folder/node"
done
