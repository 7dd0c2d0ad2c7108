#!/usr/bin/env bash
# Runs every Go fuzz test in turn, since `go test` takes only one at a time.
#
#   scripts/fuzz.sh [TIME_FOR_EACH]
set -euo pipefail
cd "$(dirname "$0")/.."

for package in $(go list ./...); do
	for target in $(go test -list '^Fuzz' "$package" | awk '/^Fuzz/'); do
		echo "== $package $target"
		go test -run '^$' -fuzz "^$target\$" -fuzztime "${1:-10s}" "$package"
	done
done
