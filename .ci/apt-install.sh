#!/usr/bin/env bash
# Installs those of the named Debian packages that are missing.
set -euo pipefail
# dpkg also has a status for a package that is only unpacked, or removed with its settings left.
is_installed() { [ "$(dpkg-query --show --showformat '${db:Status-Status}\n' "$@" 2>&1 | sort -u)" = installed ]; }
is_installed "$@" && exit
# Set-ups run side by side, and apt allows one at a time.
exec 9</var/lib/dpkg
flock 9
is_installed "$@" && exit
apt-get update -qq 9<&-
DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" >/dev/null 9<&-
