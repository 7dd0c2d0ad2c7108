// Package pool spreads tasks over a fixed set of workers.
package pool

// Job is work that comes in independent tasks.
type Job interface {
	// Do runs one task. No two tasks run on the same worker at once.
	Do(task, worker int)
}

// Pool is a fixed set of workers.
type Pool struct{ workers int }

// New returns a pool.
func New(workers int) *Pool { return &Pool{max(workers, 1)} }

// Workers returns the number of workers.
func (p *Pool) Workers() int { return p.workers }

// Run does tasks [0, tasks) of job.
func (p *Pool) Run(tasks int, job Job) {
	for task := range tasks {
		job.Do(task, 0)
	}
}

// Close ends the workers.
func (p *Pool) Close() {}
