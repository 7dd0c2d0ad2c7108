package target

import (
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"

	oracle "github.com/mjibson/go-dsp/fft"

	"github.com/birkhoff/birkhoff/core"
	"github.com/birkhoff/birkhoff/fft"
	"github.com/birkhoff/birkhoff/flightsw/plan"
	"github.com/birkhoff/birkhoff/internal/planconv"
)

// ErrSelfTest is wrapped by the error of a self-test that fails.
var ErrSelfTest = errors.New("the self-test failed")

// SelfTest checks the vector kernels against go-dsp, and a solve and its plan
// against a closed form. It writes a line to w for each. New runs it too.
func SelfTest(w io.Writer) error { return selfTest(w, make([]float64, minArena/8)) }

func selfTest(w io.Writer, arena []float64) error {
	transformError, err := measureTransform()
	if err != nil {
		return fmt.Errorf("%w: %w", ErrSelfTest, err)
	}
	if err := judge(w, "the "+fft.Backend()+" transform against go-dsp", transformError, 2e-15); err != nil {
		return err
	}
	timeError, planError, err := measureSolve(arena)
	if err != nil {
		return fmt.Errorf("%w: %w", ErrSelfTest, err)
	}
	return errors.Join(
		judge(w, "a brachistochrone's time against the cycloid", timeError, 1e-7),
		judge(w, "its plan against the cycloid", planError, 1e-4))
}

func judge(w io.Writer, what string, got, limit float64) error {
	if got <= limit { // NaN fails
		fmt.Fprintf(w, "ok  %s: error %.1e, limit %.0e\n", what, got, limit)
		return nil
	}
	return fmt.Errorf("%w: %s has an error of %.1e, above %.0e", ErrSelfTest, what, got, limit)
}

// measureTransform returns the worst relative RMS error of the DCT-I, which is
// the FFT of the even extension.
func measureTransform() (worst float64, err error) {
	random := rand.New(rand.NewPCG(1, 2))
	for n := 4; n <= 1<<13; n *= 2 {
		dct, err := fft.NewDCT1(n)
		if err != nil {
			return 0, err
		}
		even, got := make([]float64, 2*n), make([]float64, n+1)
		for k := range n + 1 {
			even[k] = random.NormFloat64()
			even[(2*n-k)%(2*n)] = even[k]
		}
		dct.Transform(got, even[:n+1])
		var gap, size float64
		for k, want := range oracle.FFTReal(even)[:n+1] {
			gap += (got[k] - real(want)) * (got[k] - real(want))
			size += real(want) * real(want)
		}
		worst = max(worst, math.Sqrt(gap/size))
	}
	return worst, nil
}

// cycloid is the brachistochrone in unit gravity whose answer is x = t − sin t,
// y = 1 − cos t, for t up to 2. The bounds are not reached, but bring in the barrier.
const cycloid = `
minimize = "tf"
[time]
end = { guess = 2.5, min = 0.1 }
[states]
x = { rate = "v*sin(slope)", start = 0, end = "2 - sin(2)" }
y = { rate = "v*cos(slope)", start = 0, end = "1 - cos(2)" }
v = { rate = "cos(slope)", start = 0, guess = [0, 1.5] }
[controls]
slope = { min = -1, max = 2, guess = [0.1, 1.2] }
`

func measureSolve(arena []float64) (timeError, planError float64, err error) {
	problem, err := core.Parse("self-test", []byte(cycloid))
	if err != nil {
		return 0, 0, err
	}
	solver, err := core.NewSolverIn(problem, core.Options{N: 256, Threads: 1}, arena)
	if err != nil {
		return 0, 0, err
	}
	defer solver.Close()
	solution := solver.Solve(core.Request{})
	if solution.Status != core.Optimal {
		return 0, 0, fmt.Errorf("a known solve ended as %v: %s", solution.Status, solution.Message())
	}
	data, err := planconv.NewEncoder(problem).Append(nil, solver, solution, planconv.Options{})
	if err != nil {
		return 0, 0, err
	}
	p, err := plan.Open(data)
	if err != nil {
		return 0, 0, err
	}
	for t := 0.0; t < 2; t += 0.125 {
		planError = max(planError, math.Hypot(p.Value(0, t)-(t-math.Sin(t)), p.Value(1, t)-(1-math.Cos(t))))
	}
	return math.Abs(solution.Tf/2 - 1), planError, nil
}
