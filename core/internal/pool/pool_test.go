package pool

import (
	"runtime"
	"sync/atomic"
	"testing"
	"time"
)

type jobFunc func(task, worker int)

func (f jobFunc) Do(task, worker int) { f(task, worker) }

func setProcessors(t *testing.T, n int) {
	old := runtime.GOMAXPROCS(n)
	t.Cleanup(func() { runtime.GOMAXPROCS(old) })
}

// meeting is two tasks that each wait for the other, and so need two workers.
type meeting struct {
	arrived atomic.Int64
	linger  time.Duration // keeps the helper, so that the caller must sleep
	missed  atomic.Bool
}

func (m *meeting) Do(_, worker int) {
	both := (m.arrived.Add(1) + 1) / 2 * 2
	for start := time.Now(); m.arrived.Load() < both; {
		if time.Since(start) > 20*time.Second {
			m.missed.Store(true)
			return
		}
	}
	if worker != 0 {
		busy(m.linger)
	}
}

// busy stands in for time.Sleep, which allocates a timer.
func busy(d time.Duration) {
	for start := time.Now(); time.Since(start) < d; {
		continue
	}
}

func TestEachTaskRunsOnce(t *testing.T) {
	for _, c := range []struct{ processors, workers int }{{1, 4}, {2, 0}, {2, 2}, {2, 9}, {5, 5}} {
		setProcessors(t, c.processors)
		p := New(c.workers)
		occupied := make([]atomic.Bool, p.Workers())
		for round := range 1500 {
			if round == 1400 {
				p.Close()
			}
			counts := make([]int, round%37)
			p.Run(len(counts), jobFunc(func(task, worker int) {
				if occupied[worker].Swap(true) {
					t.Errorf("%+v: worker %d has two tasks at once", c, worker)
				}
				if counts[task]++; round%100 == 0 {
					busy(spinTime)
				}
				occupied[worker].Store(false)
			}))
			for task, count := range counts {
				if count != 1 {
					t.Fatalf("%+v: task %d of %d ran %d times", c, task, len(counts), count)
				}
			}
		}
		p.Close()
	}
}

// testing.AllocsPerRun would set GOMAXPROCS to 1, and so miss what matters.
func TestSleepingAndWakingAllocateNothing(t *testing.T) {
	setProcessors(t, 2)
	p := New(2)
	defer p.Close()
	m := new(meeting)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	for round := range 40 {
		m.linger = time.Duration(round%2) * 4 * spinTime
		p.Run(2, m)
		busy(time.Duration(round%3) * 4 * spinTime)
	}
	runtime.ReadMemStats(&after)
	if m.missed.Load() {
		t.Error("the helper did not wake")
	}
	if n := after.Mallocs - before.Mallocs; n != 0 {
		t.Errorf("%d allocations", n)
	}
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for start := time.Now(); !holds(); time.Sleep(time.Millisecond) {
		if time.Since(start) > 20*time.Second {
			t.Fatal(what)
		}
	}
}

func TestIdleHelpersSleep(t *testing.T) {
	setProcessors(t, 3)
	p := New(3)
	defer p.Close()
	p.Run(2, new(meeting))
	eventually(t, "the helpers keep spinning", func() bool { return p.crew.started.sleepers.Load() == 2 })
}

func TestDroppedPoolEndsItsHelpers(t *testing.T) {
	setProcessors(t, 2)
	c := New(2).crew
	eventually(t, "the pool was not collected", func() bool {
		runtime.GC()
		return c.closed.Load()
	})
	c.helpers.Wait()
}

func BenchmarkRun(b *testing.B) {
	p := New(2)
	defer p.Close()
	m := new(meeting)
	for b.Loop() {
		p.Run(2, m)
	}
}
