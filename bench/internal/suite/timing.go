package suite

import (
	"cmp"
	"math"
	"slices"
	"time"
)

// sampling says how a short operation is timed: the median of Samples batches,
// each long enough for the clock.
type sampling struct {
	Samples int
	Batch   time.Duration
}

func (r *Runner) sampling() sampling {
	if r.Quick {
		return sampling{3, 200 * time.Microsecond}
	}
	return sampling{21, 2 * time.Millisecond}
}

// A slow operation gets fewer samples, down to three, so as to fit this time.
const samplingBudget = 500 * time.Millisecond

func (s sampling) seconds(operation func()) float64 {
	calls := 1
	batch := func() time.Duration {
		start := time.Now()
		for range calls {
			operation()
		}
		return time.Since(start)
	}
	for batch() < s.Batch {
		calls *= 2
	}
	var times []float64
	for spent := time.Duration(0); len(times) < s.Samples && (len(times) < 3 || spent < samplingBudget); {
		took := batch()
		spent += took
		times = append(times, took.Seconds()/float64(calls))
	}
	return percentile(times, 50)
}

// percentile returns the least value that p percent of the values do not exceed, or NaN of none.
func percentile(values []float64, p float64) float64 {
	if len(values) == 0 {
		return math.NaN()
	}
	rank := int(math.Ceil(p * float64(len(values)) / 100))
	return slices.Sorted(slices.Values(values))[max(rank, 1)-1]
}

// medianRun repeats a measurement and returns the run that took the median time.
func medianRun[T any](repeats int, measure func() (T, error), seconds func(T) float64) (median T, err error) {
	runs := make([]T, repeats)
	for i := range runs {
		if runs[i], err = measure(); err != nil {
			return median, err
		}
	}
	slices.SortFunc(runs, func(a, b T) int { return cmp.Compare(seconds(a), seconds(b)) })
	return runs[(repeats-1)/2], nil
}
