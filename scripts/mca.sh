#!/usr/bin/env bash
# Prints a Markdown table of llvm-mca's cycles per element for each NEON kernel's inner loop, beside
# the Go compiler's scalar loop. These are estimates from a model, with all data in the L1 cache and
# every branch foreseen. They are not measurements.
#
#   scripts/mca.sh [PATTERN]    only the kernels whose names match; needs Debian's llvm-19
set -euo pipefail
cd "$(dirname "$0")/.."

readonly cpus=(cortex-a53 cortex-a72 neoverse-n1) turns=200

# name | package | NEON symbol | elements a turn | Go symbol | elements a turn | text in the Go loop
# An element is a float written, or summed; in the matrix kernels it is a multiply-add.
# Go's elementary functions branch and call, which llvm-mca cannot follow, so they have no figure.
readonly kernels='
fft gather|fft|gatherVector|16|gather|8|
fft split|fft|splitVector|16|split|8|
fft separate|fft|separateVector|16|separate|4|
fft combine|fft|combineVector|8|combine|4|
fft merge|fft|mergeVector|16|merge|8|
fft scatter4|fft|scatter4Vector|16|scatter4|8|
fft scatter2|fft|scatter2Vector|8|scatter2|4|
cheb multiply|core/cheb|multiplyVector|16|multiply|1|
cheb integrateSeries|core/cheb|integrateSeriesVector|16|integrateSeries|1|
cheb divideByIndex|core/cheb|divideByIndexVector|16|divideByIndex|1|
cheb unfold|core/cheb|unfoldVector|32|unfold|2|
vec Dot|core/internal/vec|dot|16|Dot|1|
vec Sum|core/internal/vec|sum|16|Sum|1|
vec Max|core/internal/vec|largest|16|Max|1|
vec MaxAbs|core/internal/vec|largestAbs|16|MaxAbs|1|
vec AddScaled|core/internal/vec|addScaled|16|AddScaled|1|alpha*b[i]
vec Scale|core/internal/vec|scale|16|Scale|1|
vec Fill|core/internal/vec|fill|16|Fill|1|
vec MulAddT, 4×12 tile|core/internal/vec|mulAddT|48|AddScaled|1|alpha*b[i]
vec MulVecT, 24 wide|core/internal/vec|mulVecT|24|AddScaled|1|alpha*b[i]
vec MulVec, 4 rows|core/internal/vec|mulVec|16|Dot|1|
tape x·y|core/internal/tape|mulVV_store|34|(*instr).apply|1|= x[i] * y[i]
tape x·y + z|core/internal/tape|mulAddVVV_store|34|(*instr).apply|1|x[i]*y[i] + z[i]
tape x·y + z, z and result in registers|core/internal/tape|mulAddVVA|34|(*instr).apply|1|x[i]*y[i] + z[i]
tape x/y|core/internal/tape|divVV_store|34|(*instr).apply|1|x[i] / y[i]
tape sqrt|core/internal/tape|sqrtV_store|34|(*instr).apply|1|math.Sqrt
tape sin and cos|core/internal/tape|sinCosV_store|10
tape exp|core/internal/tape|expV_store|12
tape log|core/internal/tape|logV_store|8
'

for tool in llvm-mca-19 llvm-objdump-19; do
	command -v "$tool" >/dev/null || { echo "$tool is missing: install llvm-19" >&2; exit 2; }
done
module=$(go list -m)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# hot_loop PACKAGE SYMBOL TEXT prints the symbol's innermost loop with the most floating-point work,
# of those with TEXT in their source. A step of the tape, with no loop or return, is printed whole.
hot_loop() {
	local binary=$work/${1//\//_} full=$module/$1.$2
	[[ -e $binary ]] || GOOS=linux GOARCH=arm64 CGO_ENABLED=0 go test -c -o "$binary" "./$1"
	llvm-objdump-19 --disassemble-symbols="$full,$full.abi0,$2" --source --no-show-raw-insn "$binary" 2>/dev/null |
		awk -v text="$3" '
			/^; / { source = source $0 }
			/^ +[0-9a-f]+:/ && $2 != "udf" {
				sub(/:/, "", $1); at["0x" $1] = ++n; $1 = ""
				sources[n] = source; source = ""
				if ($2 == "b") inner = n # Go enters a loop by a jump, so a range with one is no inner loop
				returns += $2 == "ret"
				if (match($0, /0x[0-9a-f]+ <.*/)) {
					target = substr($0, RSTART); sub(/ .*/, "", target)
					$0 = substr($0, 1, RSTART - 1) "."
					if ($1 ~ /^(b\.|cb|tb)/ && target in at) {
						top = at[target]; all = ""; work = 0
						for (i = top; i < n; i++) { all = all sources[i]; work += code[i] ~ /[ \t][dqv][0-9]+[,.]/ }
						if (top > inner && work > most && (text == "" || index(all, text))) { first = top; last = n; most = work }
						if (work && top > inner) inner = top
					}
				}
				code[n] = $0
			}
			END {
				if (!last && !returns) { first = 1; last = n }
				if (!last) exit 1
				for (i = first; i <= last; i++) print code[i]
			}' || { echo "found no loop in $full" >&2; return 1; }
}

# cycles FILE CPU ELEMENTS prints the cycles for each element.
cycles() {
	llvm-mca-19 -mtriple=aarch64 -mcpu="$2" -iterations=$turns -all-views=false -summary-view "$1" |
		awk -v count=$((turns * $3)) '/^Total Cycles/ { printf "%.2f", $3 / count }'
}

echo 'Model estimates from llvm-mca 19, in cycles per element: NEON / scalar Go. LLVM models the Cortex-A72 as'
echo 'an A57, and the Neoverse N1 stands in for its sibling, the Cortex-A76.'
echo
echo '| Kernel | Cortex-A53 | Cortex-A72 | Neoverse N1 |'
echo '|---|---|---|---|'
while IFS='|' read -r name package vector vector_elements scalar scalar_elements text; do
	[[ -n $name && $name =~ ${1:-.} ]] || continue
	hot_loop "$package" "$vector" '' >"$work/vector.s"
	[[ -z $scalar ]] || hot_loop "$package" "$scalar" "$text" >"$work/scalar.s"
	row="| $name |"
	for cpu in "${cpus[@]}"; do
		row+=" $(cycles "$work/vector.s" "$cpu" "$vector_elements")"
		[[ -z $scalar ]] || row+=" / $(cycles "$work/scalar.s" "$cpu" "$scalar_elements")"
		row+=" |"
	done
	echo "$row"
done <<<"$kernels"
