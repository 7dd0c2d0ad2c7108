#!/usr/bin/env bash
# Boots an arm64 kernel in QEMU with birkhoffd on an emulated UART, solves the orbit transfer
# through it from the host, and checks the plan. Run it as `make board-test`.
#
# Settings:
#   N          the grid (1024)
#   SET        the row of examples/expected.tsv (a=0.01; empty for the file as it is)
#   GUEST_MIB  the guest's RAM; it has no swap (512)
#   MEMORY     birkhoffd's budget (64MiB)
#   CPU, CORES the guest's processor (cortex-a53, 2)
#   KERNEL     an arm64 kernel (Debian's, fetched once)
#   LIMIT      the seconds that the solve may take (600)
# The million-point orbit in a Pi Zero 2 W's RAM:  N=2^20 SET= MEMORY=400MiB LIMIT=7200 make board-test
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/board/common.sh

n=${N:-1024} set=${SET-a=0.01} guest_mib=${GUEST_MIB:-512} cpu=${CPU:-cortex-a53}
for tool in qemu-system-aarch64 cpio; do
  command -v $tool >/dev/null || fail "$tool is not installed; scripts/install-tools.sh installs it"
done
read -r want tolerance < <(awk -F '\t' -v set="$set" '$1 == "orbit-transfer" && $2 == set { print $3, $4 }' examples/expected.tsv) ||
  fail "examples/expected.tsv has no orbit-transfer row for '$set'"
kernel=${KERNEL:-$(scripts/board/kernel.sh)}

mkdir "$work/root"
CGO_ENABLED=0 GOOS=linux GOARCH=arm64 go build -trimpath -ldflags '-s -w' -o "$work/root/init" ./scripts/board/init
cp bin/arm64/birkhoffd "$work/root"
(cd "$work/root" && printf '%s\n' init birkhoffd | cpio --quiet -o -H newc) >"$work/initrd"

# The kernel hands init what follows the two dashes.
qemu-system-aarch64 -M virt -cpu "$cpu" -smp "${CORES:-2}" -m "$guest_mib" -nic none -display none -monitor none \
  -no-reboot -kernel "$kernel" -initrd "$work/initrd" -serial "file:$work/console.log" \
  -append "console=ttyAMA0 quiet panic=-1 cma=0 -- --serial /dev/ttyS0 --memory ${MEMORY:-64MiB}" \
  -chardev pty,id=link -device pci-serial,chardev=link </dev/null >"$work/qemu.log" 2>&1 &
board_pid=$!
device=$(await "$work/qemu.log" '/dev/pts/[0-9]*' 30)
await "$work/console.log" 'birkhoffd: .* is ready.*' 300

timeout "${LIMIT:-600}" bin/birkhoff solve examples/orbit-transfer.toml --n "$n" ${set:+--set "$set"} \
  --port "$device" -o "$work/plan" --json >"$work/result.json" || fail "the solve failed: $(cat "$work/result.json")"
cat "$work/result.json"

# near NAME GOT WANT RELATIVE_TOLERANCE
near() {
  awk -v got="$2" -v want="$3" -v tolerance="$4" \
    'BEGIN { exit !(got ~ /^[0-9]/ && (got / want - 1) ^ 2 <= tolerance ^ 2) }' || fail "$1 is '$2', not $3"
}
objective=$(sed -n 's/.*"objective": *\([^,]*\),.*/\1/p' "$work/result.json")
near "the objective" "$objective" "$want" "$tolerance"

# The plan itself must end on the circular orbit of radius 6.
IFS=, read -r _ radius _ speed _ < <(bin/birkhoff sample "$work/plan" --at "$objective" | tail -n 1)
near "the plan's final radius" "$radius" 6 1e-5
near "the plan's final speed" "$speed" 0.408248290 1e-5

echo "board test passed: tf = $objective at N = $n, in a plan of $(wc -c <"$work/plan") bytes, from an emulated $cpu with $guest_mib MiB"
