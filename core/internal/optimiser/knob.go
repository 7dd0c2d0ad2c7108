package optimiser

import (
	"fmt"
	"os"
	"strconv"
	"strings"
)

var knobs = func() map[string]float64 {
	m := map[string]float64{}
	for _, kv := range strings.Split(os.Getenv("K"), ",") {
		if k, v, ok := strings.Cut(kv, "="); ok {
			m[k], _ = strconv.ParseFloat(v, 64)
		}
	}
	return m
}()

// Knob is temporary.
func Knob(name string, def float64) float64 {
	if v, ok := knobs[name]; ok {
		return v
	}
	return def
}

// Trace is temporary.
var Trace = Knob("v", 0) > 0

func (o *Optimiser) trace() {
	if Trace {
		_, tf := o.Span(o.U)
		fmt.Printf("N=%d mid=%v soft=%.0e it=%3d J=%.10g tf=%.6g th=%.1e pr=%.1e du=%.1e c=%.1e,%.1e mu=%.0e a=%.1e lev=%.0e reach=%.0e mult=%.0e sol=%d kry=%d\n",
			o.N, o.goal.Midpoint, o.goal.Softness, o.Iterations, o.Cost, tf, o.violation, o.Merit.Primal, o.Measure.Dual, o.minProduct, o.mostProduct, o.Mu, o.Alpha, o.Levenberg, *o.U.Reach, o.Multipliers, o.Solves, o.KrylovSteps)
	}
}
func traceK(v float64) {
	if Knob("v", 0) > 1 {
		fmt.Printf(" %.0e", v)
	}
}
func traceR(v, t float64) {
	if Knob("v", 0) > 1 {
		fmt.Printf(" [%.0e>%.0e]", v, t)
	}
}
