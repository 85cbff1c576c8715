#!/usr/bin/env bash
# Every platform's addon in prebuilds/, or those of the platforms that are named, and the zig that builds them.
set -euo pipefail
source "$(dirname "$0")/../cache.sh"
cd "$ROOT"

# zig finds the C++ libraries that it has compiled only while it stays in one place.
install_zig() { python3 -m pip install --quiet --no-deps --no-compile --only-binary=:all: --target . "ziglang==$1"; }
version=$(node --input-type=module -e "console.log((await import('./scripts/native/zig.mjs')).ZIG_VERSION)")
cached "zig-$version" install_zig "$version"
node scripts/prebuild.mjs "$@"
