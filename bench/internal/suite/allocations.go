package suite

import (
	"runtime"
	"strings"
)

// recordAllocations runs work, and returns a function that counts the heap
// allocations made meanwhile, on any goroutine, under a function whose name holds
// owner. It reads the heap profile, because the process's total includes the Go
// runtime's background work. Profiling must otherwise be off. Counting takes
// memory, and so is left until the caller has read the peak RSS.
func recordAllocations(owner string, work func()) (count func() int64) {
	before := profiledAllocations(owner)
	rate := runtime.MemProfileRate
	runtime.MemProfileRate = 1
	work()
	runtime.MemProfileRate = rate
	return func() int64 { return profiledAllocations(owner) - before }
}

func profiledAllocations(owner string) (count int64) {
	runtime.GC() // publishes the profile
	var records []runtime.MemProfileRecord
	n, complete := runtime.MemProfile(nil, true)
	for !complete {
		records = make([]runtime.MemProfileRecord, 2*n)
		n, complete = runtime.MemProfile(records, true)
	}
	for _, record := range records[:n] {
		frames := runtime.CallersFrames(record.Stack())
		for more := true; more; {
			var frame runtime.Frame
			if frame, more = frames.Next(); strings.Contains(frame.Function, owner) {
				count += record.AllocObjects
				break
			}
		}
	}
	return count
}
