# Sourced by the set-up scripts. It keeps what they make outside the clone, where the next clone finds it.
ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
export POLYAD_CACHE=${POLYAD_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/polyad}

# cached NAME RECIPE [INPUT...] links .cache/NAME to a folder that the function RECIPE has filled, given the inputs.
# The recipe runs again only when its text or an input changes, so the inputs must name all else that it depends on.
cached() {
  local name=$1 recipe=$2 entry
  shift 2
  entry=$POLYAD_CACHE/$name-$({ declare -f "$recipe" && printf '%s\n' "$(uname -sm)" "$@"; } | git hash-object --stdin)
  mkdir -p "$POLYAD_CACHE" "$ROOT/.cache"
  # The entry is a link that is made last, so an unfinished folder is never found. A rename would break a Python venv.
  if [ ! -d "$entry" ]; then
    (
      folder=$(mktemp -d "$entry.XXXXXX")
      trap 'rm -rf "$folder"' EXIT
      cd "$folder"
      "$recipe" "$@"
      trap - EXIT
      ln -sfn "$folder" "$entry"
    )
  fi
  rm -rf "$ROOT/.cache/$name"
  ln -s "$entry" "$ROOT/.cache/$name"
}
