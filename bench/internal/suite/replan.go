package suite

import (
	"errors"
	"runtime"
	"time"

	"github.com/birkhoff/birkhoff/bench/internal/peer"
	"github.com/birkhoff/birkhoff/bench/internal/report"
	"github.com/birkhoff/birkhoff/core"
)

// The two discretisations differ by under 1e-4 here. A wider gap means different problems.
const largestObjectiveGap = 5e-4

// replans is one solver's work on a list of measurements.
type replans struct {
	seconds, iterations, objective []float64
	solved                         []bool
}

func (p *replans) add(seconds float64, iterations int, objective float64, solved bool) {
	p.seconds, p.iterations = append(p.seconds, seconds), append(p.iterations, float64(iterations))
	p.objective, p.solved = append(p.objective, objective), append(p.solved, solved)
}

func (p *replans) failures() (count int) {
	for _, solved := range p.solved {
		if !solved {
			count++
		}
	}
	return count
}

func (p *replans) addRow(table *report.Table, n int, solver string) {
	table.Add(n, solver, len(p.seconds), p.failures(), percentile(p.seconds, 50), percentile(p.seconds, 99), percentile(p.seconds, 100),
		percentile(p.iterations, 50), percentile(p.iterations, 100))
}

func (r *Runner) replan(out *report.Section) error {
	p, err := loadExample(landing)
	if err != nil {
		return err
	}
	ipopt, err := r.peers.Ipopt(r.ctx, peer.Landing)
	present, err := installed(out, ipopt.Program, err)
	if err != nil {
		return err
	}
	seconds, count, ratio := report.Seconds.Column, report.Count.Column, report.Ratio.Column
	table := out.Table("replan", "Warm replans of the Mars landing, on one thread", count("n", "N"), report.Text.Column("solver", "Solver"),
		count("replans", "Replans"), count("failures", "Failed"), seconds("p50", "p50"), seconds("p99", "p99"), seconds("worst", "Worst"),
		count("median_iterations", "Median iterations"), count("most_iterations", "Most"))
	versus := out.Table("replan-ratio", "Where both solved: Ipopt's time over ours, and the relative gap in the objective",
		count("n", "N"), count("replans", "Replans"),
		ratio("p50", "p50"), ratio("p99", "p99"), ratio("worst", "Worst"),
		report.Small.Column("median_gap", "Median gap"), report.Small.Column("largest_gap", "Largest gap"))

	sizes, flights := []int{64, 128}, 4
	if r.Quick {
		sizes, flights = sizes[:1], 1
	}
	var medians, speedUps []float64
	for _, n := range sizes {
		var ours, theirs replans
		for seed := range flights {
			record, err := recordFlight(p, n, seed)
			if err == nil {
				err = replay(&ours, p, n, record)
			}
			if err == nil && present {
				err = r.replayWithIpopt(&theirs, ipopt, p, n, record)
			}
			if err != nil {
				return err
			}
		}
		ours.addRow(table, n, "Birkhoff")
		medians = append(medians, percentile(ours.iterations, 50))
		if present {
			theirs.addRow(table, n, "Ipopt")
			speedUp, err := compareReplans(out, versus, n, &ours, &theirs)
			if err != nil {
				return err
			}
			speedUps = append(speedUps, speedUp)
		}
	}
	const few, fast = "A warm replan at N = 64 and 128 takes a median of at most 5 iterations", "Its median time is at most a tenth of a warm Ipopt's"
	out.JudgeRange(few, percentile(medians, 100) <= 5, !r.Quick, "at most %g", percentile(medians, 100))
	if present {
		out.JudgeRange(fast, percentile(speedUps, 0) >= 10, !r.Quick, "at least %.1f times as fast", percentile(speedUps, 0))
	} else {
		out.Skip(fast, "needs Ipopt")
	}
	return nil
}

func replay(into *replans, p *core.Problem, n int, record []measurement) error {
	solver, _, err := firstPlan(p, n)
	if err != nil {
		return err
	}
	defer solver.Close()
	runtime.GC()
	for _, m := range record {
		start := time.Now()
		s := solver.Replan(m.t, m.state, core.Request{})
		into.add(time.Since(start).Seconds(), totalWork(s.Levels).Iterations, s.Objective, s.Status == core.Optimal)
	}
	return nil
}

// landingScript solves the landing cold, and then sets Ipopt up for warm starts.
// Of the scalings and barriers tried, these gave it the fewest iterations.
func landingScript(p *core.Problem) *peer.Script {
	script := scriptFor(p)
	script.Option("nlp_scaling_method", "user-scaling")
	script.Solve()
	script.TrustStart(1e-9)
	return script
}

func (r *Runner) replayWithIpopt(into *replans, ipopt peer.Ipopt, p *core.Problem, n int, record []measurement) error {
	script := landingScript(p)
	for _, m := range record {
		script.Replan(m.t, m.state)
	}
	solves, _, err := ipopt.Run(r.ctx, n, script)
	if err != nil {
		return err
	}
	for _, s := range solves[1:] {
		into.add(s.Seconds, s.Iterations, s.Objective, s.Solved)
	}
	return nil
}

// compareReplans adds a row of ratios, and returns that of the median times.
func compareReplans(out *report.Section, table *report.Table, n int, ours, theirs *replans) (float64, error) {
	// A failure's time is that of giving up, so only replans that both solved are compared.
	var gaps, ourTimes, theirTimes []float64
	for i := range ours.solved {
		if ours.solved[i] && theirs.solved[i] {
			gaps = append(gaps, relativeError(theirs.objective[i], ours.objective[i]))
			ourTimes, theirTimes = append(ourTimes, ours.seconds[i]), append(theirTimes, theirs.seconds[i])
		}
	}
	ratio := func(p float64) float64 { return percentile(theirTimes, p) / percentile(ourTimes, p) }
	table.Add(n, len(gaps), ratio(50), ratio(99), ratio(100), percentile(gaps, 50), percentile(gaps, 100))
	if a, b := percentile(ours.iterations, 50), percentile(theirs.iterations, 50); a > b {
		out.Lose("A warm replan at N = %d takes a median of %g iterations, to Ipopt's %g.", n, a, b)
	}
	if ratio(100) < 1 {
		out.Lose("The slowest replan at N = %d takes %.2f times as long as Ipopt's slowest.", n, 1/ratio(100))
	}
	if ours.failures() > theirs.failures() {
		out.Lose("At N = %d we fail in %d of %d replans, and Ipopt in %d.", n, ours.failures(), len(ours.solved), theirs.failures())
	}
	if len(gaps) == 0 || percentile(gaps, 50) > largestObjectiveGap {
		return 0, errors.New("the objectives disagree: bench/peers/landing.h must state the same problem as examples/mars-landing.toml")
	}
	return ratio(50), nil
}
