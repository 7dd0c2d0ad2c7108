package pool

import (
	"math"
	"sync/atomic"
	"syscall"
	"unsafe"
)

// bed sleeps in a futex. Channels and sync.Cond would not do: they take a record
// for each sleeper from a cache of the runtime's, and allocate when it is empty.
type bed struct{}

const (
	futexWaitPrivate = 128
	futexWakePrivate = 129
)

func (*bed) init() {}

// sleep blocks while word is seen. It may return early, which is all that an
// error can mean here.
func (*bed) sleep(word *atomic.Uint32, seen uint32) {
	_, _, _ = syscall.Syscall6(syscall.SYS_FUTEX, uintptr(unsafe.Pointer(word)), futexWaitPrivate, uintptr(seen), 0, 0, 0)
}

func (*bed) wake(word *atomic.Uint32) {
	_, _, _ = syscall.RawSyscall(syscall.SYS_FUTEX, uintptr(unsafe.Pointer(word)), futexWakePrivate, math.MaxInt32)
}
