#!/usr/bin/env bash
# Fonts with Chinese and Arabic letters, which saved figures take from the system.
set -euo pipefail
"$(dirname "$0")/../apt-install.sh" fonts-droid-fallback fonts-dejavu-core
