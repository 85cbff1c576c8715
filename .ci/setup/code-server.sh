#!/usr/bin/env bash
# A real VS Code (code-server) in .cache/code-server, and the browser that drives it.
set -euo pipefail
cd "$(dirname "$0")/../.."
.ci/apt-install.sh chromium fonts-dejavu-core fonts-inter ripgrep g++ make
version=4.100.3
folder=.cache/code-server
[ "$(cat "$folder/installed" 2>/dev/null)" = "$version" ] && exit

rm -rf "$folder"
mkdir -p "$folder"
cd "$folder"
echo '{ "private": true }' >package.json
# Install scripts are skipped because they download binaries; what VS Code needs of them is done here.
npm install --silent --ignore-scripts "code-server@$version"
npm_config_build_from_source=true npm rebuild --silent argon2
(
  cd node_modules/code-server/lib/vscode
  npm install --silent --omit=dev --ignore-scripts
  (cd extensions && npm install --silent --omit=dev --ignore-scripts)
  npm rebuild --silent @vscode/spdlog # output channels are files that it writes
  ln -sfn node_modules node_modules.asar
  mkdir -p node_modules/@vscode/ripgrep/bin
  ln -sf "$(command -v rg)" node_modules/@vscode/ripgrep/bin/rg
)
echo "$version" >installed
