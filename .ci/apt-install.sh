#!/usr/bin/env bash
# Installs those of the named Debian packages that are missing.
set -euo pipefail
dpkg --status "$@" >/dev/null 2>&1 && exit
apt-get update -qq
DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" >/dev/null
