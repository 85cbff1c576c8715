#!/usr/bin/env bash
# The real nginx that serves Zarr stores on loopback in the tests.
set -euo pipefail
"$(dirname "$0")/../apt-install.sh" nginx-light
