#!/usr/bin/env bash
# The other supported versions of Node, as .cache/node-<version>/node: the newest of two lines, and the oldest of each.
set -euo pipefail
source "$(dirname "$0")/../cache.sh"

install_node() {
  npm install --silent --ignore-scripts --no-save --prefix . "$1@$2"
  ln -s "node_modules/$1/bin/node" node
}
package=node-$(node -p '`${process.platform}-${process.arch}`')
for version in 22 24 20.15.0 22.2.0; do cached "node-$version" install_node "$package" "$version"; done
