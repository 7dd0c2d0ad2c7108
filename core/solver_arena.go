package core

import (
	"runtime"
	"runtime/debug"
	"sync"
)

// newArena returns n floats whose pages the kernel has already supplied, unless lazy is set.
func newArena(n, threads int, lazy bool) []float64 {
	const page, leastShare = 4096 / 8, 1 << 20
	if lazy {
		mem := untouched(n)
		adviseHugePages(mem, false)
		return mem
	}
	mem := make([]float64, n)
	adviseHugePages(mem, true)
	var group sync.WaitGroup
	share := max(leastShare, n/threads+1)
	for from := 0; from < n; from += share {
		group.Go(func() {
			for i := from; i < min(n, from+share); i += page {
				mem[i] = 0
			}
		})
	}
	group.Wait()
	return mem
}

// pausing keeps two set-ups from undoing each other's pause of the collector.
var pausing sync.Mutex

// untouched returns n floats that Go has had no need to clear. It clears all of an allocation that
// begins on a page that was ever used, so those at the top of the heap are taken up first. A
// collection in between would use more.
func untouched(n int) []float64 {
	mem, filler := pastFiller(n)
	if filler > 4<<20 {
		debug.FreeOSMemory() // Go has cleared the filler, and so made it resident
	}
	return mem
}

func pastFiller(n int) (mem []float64, filler uint64) {
	pausing.Lock()
	defer pausing.Unlock()
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	var heap runtime.MemStats
	if runtime.ReadMemStats(&heap); heap.HeapIdle <= uint64(n) { // an eighth of the arena
		filler = heap.HeapIdle + 1<<16
		defer runtime.KeepAlive(make([]byte, filler)) // too large for any gap lower down
	}
	return make([]float64, n), filler
}
