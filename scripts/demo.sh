#!/usr/bin/env bash
# Starts the board service on a pseudo-terminal, and solves the orbit transfer through it.
# Run it as `make demo`. Settings: N (2^16) and MEMORY (96MiB; 400MiB is enough for N=2^20).
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/board/common.sh

show() {
  printf '\n$ %s\n' "$*"
  "$@"
}

service=(bin/birkhoffd --pty --memory "${MEMORY:-96MiB}")
echo "\$ ${service[*]}"
"${service[@]}" >"$work/device" 2>"$work/service.log" &
board_pid=$!
device=$(await "$work/device" '/dev/pts/[0-9]*' 30)
echo "$device"

show bin/birkhoff solve examples/orbit-transfer.toml --n "${N:-2^16}" --port "$device" -o "$work/orbit.plan"
show bin/birkhoff sample "$work/orbit.plan" --every 200
