#!/usr/bin/env bash
# The real Redis that the queue's tests and benchmark start on loopback.
set -euo pipefail
"$(dirname "$0")/../apt-install.sh" redis-server
