# Shared by demo.sh and board-test.sh, which source it from the checkout's root.
# shellcheck shell=bash

work=$(mktemp -d)
board_pid=
cleanup() {
  if [[ -n $board_pid ]]; then
    kill "$board_pid" 2>/dev/null || true
    wait "$board_pid" 2>/dev/null || true
  fi
  rm -rf "$work"
}
trap cleanup EXIT

fail() {
  echo "$(basename "$0"): $*" >&2
  tail -n 20 "$work"/*.log >&2 2>/dev/null || true
  exit 1
}

# await FILE PATTERN SECONDS prints the first match of PATTERN, once the board has written it.
await() {
  local tries
  for ((tries = $3 * 10; tries > 0; tries--)); do
    grep -s -m 1 -o "$2" "$1" && return
    kill -0 "$board_pid" 2>/dev/null || break
    sleep 0.1
  done
  fail "the board did not start"
}
