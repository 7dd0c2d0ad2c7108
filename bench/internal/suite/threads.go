package suite

import (
	"runtime"

	"github.com/birkhoff/birkhoff/bench/internal/report"
)

func (r *Runner) threads(out *report.Section) error {
	cores, n := runtime.GOMAXPROCS(0), 1<<r.MaxPower
	table := out.Table("threads", "Threads", report.Text.Column("solve", "Solve"), gridColumn, report.Count.Column("threads", "Threads"),
		report.Seconds.Column("seconds", "Time"), report.Ratio.Column("speed_up", "Speed-up"), report.Text.Column("identical", "Same bits as one thread"))
	// One more thread than cores splits the work differently, even on a single core.
	counts := []int{1}
	for threads := 2; threads < cores; threads *= 2 {
		counts = append(counts, threads)
	}
	if cores > 1 {
		counts = append(counts, cores)
	}
	counts = append(counts, cores+1)

	different := 0
	for _, kind := range orbitSeries {
		var alone *solveResult
		for _, threads := range counts {
			job, repeats := kind.job(n).withThreads(threads), r.Repeats
			if threads > cores {
				repeats = 1
			}
			s, err := r.solveTimes(job, repeats)
			if err != nil {
				return err
			}
			if threads == 1 {
				alone = s
			}
			table.Add(job.kind(), n, threads, s.seconds(), alone.seconds()/s.seconds(), s.Digest == alone.Digest)
			if s.Digest != alone.Digest {
				different++
			}
		}
	}
	out.Judge("Results are bit-identical for any number of threads", different == 0,
		"%d of %d runs at %s differ from one thread's", different, len(orbitSeries)*(len(counts)-1), gridName(n))
	return nil
}
