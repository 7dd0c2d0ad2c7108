package cli

import (
	"fmt"
	"io"
	"os"

	"github.com/birkhoff/birkhoff/flightsw/plan"
)

// openPlan reads and checks a plan file.
func openPlan(path string) (*plan.Plan, []byte, error) {
	data, err := readFile(path, plan.MaxBytes)
	if err != nil {
		return nil, nil, err
	}
	p, err := plan.Open(data)
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w\nA plan is what 'birkhoff solve FILE -o PLAN' writes", path, err)
	}
	return p, data, nil
}

// holdsOnlyADraft reports whether an unverified plan may be written to path:
// nothing is there, or another unverified plan.
func holdsOnlyADraft(path string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() || info.Size() == 0 {
		return true
	}
	p, _, err := openPlan(path)
	return err == nil && !p.Verified()
}

func warnIfUnverified(w io.Writer, path string, p *plan.Plan) {
	if !p.Verified() {
		fmt.Fprintf(w, "birkhoff: warning: %s did not pass verification, and must not be flown\n", printable(path))
	}
}

var channelGroups = map[plan.Kind]group{
	plan.State: groupStates, plan.Control: groupControls, plan.Costate: groupCostates, plan.Extra: groupHamiltonian,
}

// planTable evaluates a plan's channels, but for the gains, at the given times.
func planTable(p *plan.Plan, rows int, time func(k int) float64) table {
	header := p.Header()
	t := table{columns: []column{timeColumn}, rows: rows, scalars: named{{"t0", "", header.T0}, {"tf", "", header.Tf}}}
	for _, v := range append(header.Parameters, header.Constants...) {
		t.scalars = append(t.scalars, namedValue{v.Name, v.Unit, v.Value})
	}
	var channels []int
	for i, c := range p.Channels() {
		g, ok := channelGroups[c.Kind]
		if !ok {
			continue
		}
		if g == groupCostates {
			c.Name = costatePrefix + c.Name
		}
		t.columns = append(t.columns, column{c.Name, c.Unit, g, []float64{c.Min, c.Max}})
		channels = append(channels, i)
	}
	t.fill = func(k int, row []float64) {
		row[0] = time(k)
		for i, channel := range channels {
			row[i+1] = p.Value(channel, row[0])
		}
	}
	return t
}

// planNodes is planTable on a Chebyshev grid of n intervals.
func planNodes(p *plan.Plan, n int) table {
	t0, tf := p.Span()
	return planTable(p, n+1, chebyshevTimes(t0, tf, n))
}
