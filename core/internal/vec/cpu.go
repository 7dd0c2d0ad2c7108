package vec

import (
	"runtime"

	"golang.org/x/sys/cpu"
)

// Accelerated reports whether this build has vector kernels that this processor
// can run. Every arm64 processor has NEON.
func Accelerated() bool {
	return hasAssembly && (runtime.GOARCH == "arm64" || cpu.X86.HasAVX2 && cpu.X86.HasFMA)
}
