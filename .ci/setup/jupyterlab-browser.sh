#!/usr/bin/env bash
# The browser in which the tests open JupyterLab and report pages.
set -euo pipefail
"$(dirname "$0")/../apt-install.sh" chromium fonts-dejavu-core
