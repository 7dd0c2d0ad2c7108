#!/usr/bin/env bash
# Draws the pictures of the README and the tutorial with bin/birkhoff.
set -euo pipefail
cd "$(dirname "$0")/.."
mkdir -p docs/img

bin/birkhoff solve examples/orbit-transfer.toml --n 2^20 \
	--plot docs/img/orbit.png --x 'r*cos(theta)' --y 'r*sin(theta)' --show u
bin/birkhoff solve <(awk '/^```/ { inside = /toml/; next } inside' docs/tutorial.md) --plot docs/img/lander.png
