package main

import "slices"

// schedule reorders each run of straight-line code for an in-order core, the
// Cortex-A53, so that few instructions wait for the one before them. None
// moves up by window places or more, which bounds the registers in use.
func schedule(code []*instruction, window int) {
	start := 0
	for i, in := range code {
		if in.op <= opReturn {
			scheduleRun(code[start:i], window)
			start = i + 1
		}
	}
}

// latency is roughly the number of cycles before a result can be used.
func latency(in *instruction) int {
	switch in.op {
	case opDiv:
		return 32
	case opMulAdd, opMulSub:
		return 8
	case opLoad, opBroadcast, opAdd, opSub, opMul, opReverse, opZipLow, opZipHigh:
		return 6
	case opIndex, opTimes, opArgument:
		return 3
	default:
		return 1
	}
}

func overlap(a, b []*value) bool {
	return slices.ContainsFunc(a, func(v *value) bool { return slices.Contains(b, v) })
}

// delay returns the cycles by which later must follow earlier, or 0 if they can
// swap. No kernel loads what the same run has stored, so loads may pass stores.
func delay(earlier, later *instruction) int {
	switch {
	case overlap(earlier.dst, later.src):
		return latency(earlier)
	case overlap(earlier.src, later.dst), overlap(earlier.dst, later.dst),
		later.op == opStore && (earlier.op == opLoad || earlier.op == opStore):
		return 1
	}
	return 0
}

// scheduleRun is list scheduling: of the instructions that can start soonest,
// it takes the one with the longest chain still to follow.
func scheduleRun(run []*instruction, window int) {
	chain := map[*instruction]int{}
	for i, in := range slices.Backward(run) {
		for _, later := range run[i+1:] {
			if d := delay(in, later); d > 0 {
				chain[in] = max(chain[in], d+chain[later])
			}
		}
	}
	ready := map[*instruction]int{}
	for cycle := 0; len(run) > 0; cycle++ {
		pick := 0
		for i, in := range run[:min(window, len(run))] {
			if slices.ContainsFunc(run[:i], func(earlier *instruction) bool { return delay(earlier, in) > 0 }) {
				continue
			}
			sooner := max(cycle, ready[run[pick]]) - max(cycle, ready[in])
			if sooner > 0 || sooner == 0 && chain[in] > chain[run[pick]] {
				pick = i
			}
		}
		in := run[pick]
		copy(run[1:], run[:pick])
		run[0], run = in, run[1:]
		cycle = max(cycle, ready[in])
		for _, later := range run {
			if d := delay(in, later); d > 0 {
				ready[later] = max(ready[later], cycle+d)
			}
		}
	}
}
