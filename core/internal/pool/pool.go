// Package pool spreads tasks over a fixed set of workers, without allocating.
package pool

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// Job is work that comes in independent tasks.
type Job interface {
	// Do runs one task. It must not wait for another, nor call the pool. No two
	// tasks run on the same worker at once.
	Do(task, worker int)
}

// Pool is a fixed set of workers. Worker 0 is whoever calls Run, and only one
// goroutine may do so at a time.
type Pool struct {
	workers int
	crew    *crew // nil if the caller works alone
}

// crew is what the caller shares with the helpers. They do not hold the Pool, so
// one that is dropped without Close can be collected, and ends them.
type crew struct {
	job        Job
	shares     []share // by worker
	unfinished atomic.Int64
	started    signal // raised for each run, and at the close
	finished   signal // raised by a helper that ends a run
	closed     atomic.Bool
	helpers    sync.WaitGroup
}

// New returns a pool of the given number of workers, at least one. Of those, no
// more than GOMAXPROCS are ever given tasks.
func New(workers int) *Pool {
	p := &Pool{workers: max(workers, 1)}
	active := min(p.workers, runtime.GOMAXPROCS(0))
	if active == 1 {
		return p
	}
	c := &crew{shares: make([]share, active)}
	c.started.init()
	c.finished.init()
	for worker := 1; worker < active; worker++ {
		c.helpers.Go(func() { c.help(worker) })
	}
	// Each sleeping worker holds a thread, and each processor may need another.
	reserveThreads(active + runtime.GOMAXPROCS(0))
	p.crew = c
	runtime.AddCleanup(p, (*crew).dismiss, c)
	return p
}

// Workers returns the number of workers: Do is given a worker below it.
func (p *Pool) Workers() int { return p.workers }

// Run does tasks [0, tasks) of job, in any order, and returns when all are done.
// It never waits for a helper to wake: it takes that helper's tasks itself.
func (p *Pool) Run(tasks int, job Job) {
	c := p.crew
	if c == nil || tasks <= 1 {
		for task := range tasks {
			job.Do(task, 0)
		}
		return
	}
	c.job = job
	c.unfinished.Store(int64(tasks))
	finished := c.finished.count()
	for i := range c.shares {
		c.shares[i].set(i*tasks/len(c.shares), (i+1)*tasks/len(c.shares))
	}
	c.started.raise()
	if !c.work(0) {
		c.finished.await(finished)
	}
	c.job = nil
}

// Close ends the helpers and waits for them. After it, Run works alone.
func (p *Pool) Close() {
	if c := p.crew; c != nil {
		p.crew = nil
		c.dismiss()
		c.helpers.Wait()
	}
}

func (c *crew) dismiss() {
	c.closed.Store(true)
	c.started.raise()
}

func (c *crew) help(worker int) {
	for {
		started := c.started.count()
		if c.closed.Load() {
			return
		}
		if c.work(worker) {
			c.finished.raise()
		}
		c.started.await(started)
	}
}

// work does the worker's own share from the front, so that it meets the same
// data in every run, and then the others' from the back. It reports whether it
// ended the run. The job is read only after a task is claimed, when the run
// cannot have ended.
func (c *crew) work(worker int) bool {
	var done int64
	for i := range c.shares {
		from := &c.shares[(worker+i)%len(c.shares)]
		for task, ok := from.claim(i == 0); ok; task, ok = from.claim(i == 0) {
			c.job.Do(task, worker)
			done++
		}
	}
	return done > 0 && c.unfinished.Add(-done) == 0
}

// share is a range of unclaimed tasks, alone on its cache line.
type share struct {
	bounds atomic.Uint64 // first<<32 | end
	_      [120]byte
}

func (s *share) set(first, end int) { s.bounds.Store(uint64(first)<<32 | uint64(end)) }

func (s *share) claim(front bool) (task int, ok bool) {
	for {
		bounds := s.bounds.Load()
		switch first, end := uint32(bounds>>32), uint32(bounds); {
		case first == end:
			return 0, false
		case front && s.bounds.CompareAndSwap(bounds, bounds+1<<32):
			return int(first), true
		case !front && s.bounds.CompareAndSwap(bounds, bounds-1):
			return int(end - 1), true
		}
	}
}
