package target

import (
	"runtime"
	"sync"
	"time"
)

// warmRuntime has Go's scheduler make now the threads, wait records and timer
// slots that it would otherwise allocate at some moment in flight.
func warmRuntime() {
	// Wait records move between the processors' caches, each of which holds up to 128.
	procs := runtime.GOMAXPROCS(0)
	waiters, threads := 160*procs, procs+8
	var waiting, finished sync.WaitGroup
	release := make(chan struct{})
	waiting.Add(waiters)
	for i := range waiters {
		finished.Go(func() {
			time.Sleep(time.Millisecond)
			if i < threads {
				runtime.LockOSThread()
				defer runtime.UnlockOSThread()
			}
			waiting.Done()
			<-release
		})
	}
	waiting.Wait()
	close(release)
	finished.Wait()
}
