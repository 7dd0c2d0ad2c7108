#!/usr/bin/env bash
# Checks every module of the tree: the product, the assembly generators and the benchmark's peers.
# The peers need their C libraries, which scripts/install-tools.sh installs.
set -euo pipefail
cd "$(dirname "$0")/.."
root=$PWD

unformatted=$(gofmt -l .)
if [[ -n $unformatted ]]; then
	printf 'Run gofmt -w on:\n%s\n' "$unformatted" >&2
	exit 1
fi

linter=$(scripts/install-tools.sh linter)
while read -r module; do
	echo "== ${module%/go.mod}"
	(cd "${module%/go.mod}" && go vet ./... && "$linter" run --config "$root/.golangci.yml" ./...)
done < <(find . -name go.mod -not -path './.*' -not -path './dist/*' -not -path '*/testdata/*' | sort)

echo "== arm64"
GOOS=linux GOARCH=arm64 CGO_ENABLED=0 go vet ./...
