//go:build (amd64 || arm64) && !purego

package fft

import (
	"runtime"

	"golang.org/x/sys/cpu"
)

func chooseKernels() *kernels {
	k := &kernels{
		gather: gatherVector, split: splitVector, merge: mergeVector, separate: separateVector,
		combine: combineVector, scatter2: scatter2Vector, scatter4: scatter4Vector,
	}
	switch {
	case runtime.GOARCH == "arm64": // Go needs NEON there in any case
		k.name, k.lanes = "neon", 2
	case cpu.X86.HasAVX2 && cpu.X86.HasFMA:
		k.name, k.lanes = "avx2", 4
	default:
		return portable
	}
	return k
}
