# Sourced by .ci/run. It runs steps, some side by side, and prints at the end what each took.
set -euo pipefail
WORK=$(mktemp -d)
started=()
touch "$WORK/times"

timed() {
  local TIMEFORMAT="%0R %0U %0S $1"
  { time "${@:2}" 2>&1; } 2>>"$WORK/times"
}

heading() { printf '\n== %s (at %d s)\n' "$1" "$SECONDS"; }

# step NAME PROGRAM [ARGUMENT...]
step() {
  heading "$1"
  (timed "$@")
}

# start NAME PROGRAM [ARGUMENT...] runs a step on the time that the others leave idle. Its output waits for `finish`.
start() {
  timed "$1" nice "${@:2}" >"$WORK/$1.log" &
  started+=("$! $1")
}

# finish [NAME] waits for that step, or for all that were started, and fails if one of them did.
finish() {
  local job name others=() failed=()
  for job in "${started[@]}"; do
    name=${job#* }
    if [ "$name" != "${1:-$name}" ]; then
      others+=("$job")
      continue
    fi
    wait "${job%% *}" || failed+=("$name")
    heading "$name"
    cat "$WORK/$name.log"
  done
  started=("${others[@]}")
  for name in "${failed[@]}"; do echo "Failed: $name" >&2; done
  [ ${#failed[@]} = 0 ]
}

# Even after a failure the other steps finish, since an interrupted apt stays broken.
conclude() {
  local status=$?
  finish || status=1
  heading 'seconds that each step took'
  awk 'BEGIN { print " clock    CPU" } { printf "%6d %6d ", $1, $2 + $3; $1 = $2 = $3 = ""; print substr($0, 3) }' "$WORK/times"
  rm -rf "$WORK"
  exit "$status"
}
trap conclude EXIT
