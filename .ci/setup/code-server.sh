#!/usr/bin/env bash
# A real VS Code (code-server) in .cache/code-server, and the browser that drives it.
set -euo pipefail
source "$(dirname "$0")/../cache.sh"
"$ROOT/.ci/apt-install.sh" chromium fonts-dejavu-core fonts-inter ripgrep g++ make

install_code_server() {
  echo '{ "private": true }' >package.json
  # Install scripts are skipped because they download binaries; what VS Code needs of them is done here.
  npm install --silent --ignore-scripts "code-server@$1"
  npm_config_build_from_source=true npm rebuild --silent argon2
  cd node_modules/code-server/lib/vscode
  npm install --silent --omit=dev --ignore-scripts
  (cd extensions && npm install --silent --omit=dev --ignore-scripts)
  npm rebuild --silent @vscode/spdlog # output channels are files that it writes
  ln -sfn node_modules node_modules.asar
  mkdir -p node_modules/@vscode/ripgrep/bin
  ln -sf "$(command -v rg)" node_modules/@vscode/ripgrep/bin/rg
}
cached code-server install_code_server 4.100.3 "$(node -p process.versions.modules)"
