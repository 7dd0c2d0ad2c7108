package verify

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

// line flies straight from an origin, 600 along a heading in one unit of time, under one limit.
func line(limit string, origin, heading float64) closedForm {
	vy, vx := math.Sincos(heading)
	return closedForm{
		text: fmt.Sprintf(`minimize = "0"
subject_to = [%q]
constants = { cx = 0, cy = 0, r = 1, o = %.17g, vx = %.17g, vy = %.17g }
let = { dd = "(x - cx)^2 + (y - cy)^2", d = "sqrt(dd)" }
time.end = 1
states.x = { rate = "600*vx", start = "o" }
states.y = { rate = "600*vy", start = "o" }`, limit, origin, vx, vy),
		tf: 1,
		at: func(t, _, _ float64) []float64 { return []float64{origin + 600*vx*t, origin + 600*vy*t} },
	}
}

func (s specimen) set(name string, value float64) {
	for i, c := range s.problem.Constants {
		if c.Name == name {
			s.Constants[i] = value
		}
	}
}

func peaks(v *Verifier, s specimen, threshold float64) (all []Peak) {
	v.Limits(s.Trajectory, threshold, dirtyScratch(v), func(p Peak) { all = append(all, p) })
	return all
}

func TestKeepOutIsJudgedByItsRadius(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, limit := range []string{
		"dd >= r^2", "d >= r", "1e6*dd >= 1e6*r^2", "1e-6*d >= 1e-6*r", "r/d <= 1", "r^2/dd <= 1", "dd^4 >= r^8",
		"exp(-dd/r^2) <= exp(-1)", "exp(-9*dd/r^2) <= exp(-9)", "log(dd/r^2) >= 0", "tanh(20*(d/r - 1)) >= 0",
		"1/(1 + (dd/r^2)^3) <= 0.5", "min(d, 2*r) >= r", "dd^0.1 >= r^0.2", "atan2(r, d) <= pi/4",
		"max(0, 2 - dd/r^2) + exp(-(x - o + 50)^2) <= 1",
	} {
		for trial := range 8 {
			origin, heading := float64(trial%2)*5e6, []float64{0, 0.7, 0.02, 1.2}[trial/2]
			form := line(limit, origin, heading)
			s := form.mesh(t, arc{1, 8, 1 + random.IntN(4), 0})
			if trial%3 == 2 {
				s = form.on(t, 16)
			}
			v := New(s.problem, 1)
			scratch := dirtyScratch(v)
			for range 25 {
				sin, cos := math.Sincos(heading)
				radius, along := 600*0.002*math.Pow(25, random.Float64()), 600*(0.1+0.8*random.Float64())
				depth := []float64{-1e-3, 2e-4, 5e-3, 0.1, 1}[random.IntN(5)]
				s.StateScale[0], s.StateScale[1] = 600*cos, max(600*sin, radius)
				s.set("r", radius)
				s.set("cx", origin+along*cos-sin*radius*(1-depth))
				s.set("cy", origin+along*sin+cos*radius*(1-depth))
				r := v.Run(s.Trajectory, tol, scratch, nil, nil)
				got := r.ConstraintViolation
				if s.Segments == nil && depth < tol {
					continue // the grid's own line is not that straight
				}
				if r.Passed != (depth < tol) || depth > 0 && depth < 0.01 && s.Segments != nil && (got < 0.45*depth || got > 3*depth) {
					t.Fatalf("%s, trial %d: radius %g at %g, entered by %g of it, is judged %g", limit, trial, radius, along, depth, got)
				}
			}
		}
	}
}

func TestPeakIsReportedWithItsEdges(t *testing.T) {
	for _, limit := range []string{"d >= r", "exp(-dd/r^2) <= exp(-1)"} {
		s := line(limit, 0, 0).mesh(t, arc{1, 8, 3, 0})
		s.StateScale[0] = 600
		s.set("r", 5)
		s.set("cx", 250)
		s.set("cy", 3)
		v, r, _ := s.check()
		all := peaks(v, s, tol)
		if len(all) != 1 || all[0].Segment != 3 || math.Abs(all[0].Relative/r.ConstraintViolation-1) > 0.05 {
			t.Fatalf("%s: %+v", limit, all)
		}
		for want, at := range map[float64]float64{246: all[0].From, 250: all[0].At, 254: all[0].To} {
			if got := 75 * (3 + at); math.Abs(got-want) > 0.3 {
				t.Errorf("%s: %g, want %g", limit, got, want)
			}
		}
		if e := r.Limits[0]; limit == "d >= r" && (math.Abs(e.Amount-2) > 0.02 || math.Abs(600*e.Time-250) > 0.3) {
			t.Errorf("%+v", e)
		}
		scratch, count := dirtyScratch(v), 0
		visit := func(Peak) { count++ }
		if n := testing.AllocsPerRun(1, func() { v.Limits(s.Trajectory, tol, scratch, visit) }); n != 0 {
			t.Errorf("%g allocations", n)
		}
	}
}

func TestLimitsOfOtherShapes(t *testing.T) {
	// The path is x = y = 600·t/√2, and at t = 0.4 both are 169.7056.
	const at = "0.4*600*vx"
	for _, c := range []struct {
		limit       string
		least, most float64
	}{
		// A gate of 10 cm that is open for an instant, missed by 1 mm, by 10 µm and by far.
		{"(x - @ - 0.101)^2 + (y - @)^2 <= 0.01 + 1e12*(t - 0.4)^2", 0.008, 0.02},
		{"(x - @ - 0.10001)^2 + (y - @)^2 <= 0.01 + 1e12*(t - 0.4)^2", 5e-5, 2e-4},
		{"(x - @ - 0.15)^2 + (y - @ - 0.15)^2 <= 0.01 + 1e12*(t - 0.4)^2", 0.1, 10},
		// A corridor of 20 cm, a wall, a bump that the slope hides, and ripples that the samples miss.
		{"(x - y + 0.101)^2 <= 0.01", 0.005, 0.02},
		{"x <= 600*vx - 0.06", 0.9e-4, 1.1e-4},
		{"y >= 300*exp(-((t - 0.4123)/1e-4)^2)", 0.1, 1},
		{"y + 1 >= x + 2*sin(72*pi*t)^40", 1e-3, 2e-3},
		{"1/(x - @) <= 1", 0.1, 10},
		// The tips of cones, missed by 1e-7 of the path, and limits with no inside or no slope.
		{"abs(x - y + 6e-5) <= 0.1*x", 0, 1e-5},
		{"(x - y + 6e-5)^2 <= 0.01*(x + y)^2", 0, 1e-4},
		{"abs(x - y + 6e-5) <= 0.1*(x + y)", 0, 1e-5},
		{"(x - y + 0.006)^2 <= 0", 0, 1e-4},
		{"(x - y + 6)^2 <= 0", 1e-3, 1},
		{"(x - y + 0.006)^3 <= 0", 0, 1e-4},
		{"max(1e-5 - x, 2e-5 - y) <= 0", 0, 1e-6},
		{"sqrt(x - 1e-6) >= 0", 0, 1e-4},
		{"t <= 0.9", 0.09, 0.11},
		// Triangle inequalities, which hold as equalities but for rounding, and one with a margin that does not.
		{"abs(x - 0.1) + abs(700.3 - x) >= 700.2", 0, 1e-10},
		{"abs(x*0.7 + 0.1) + abs(700.3 - y*0.7) + abs(x*0.7 - y*0.7) >= 700.4", 0, 1e-10},
		{"abs(x - 0.1) + abs(700.3 - x) >= 700.2 + 1e-9", 0.01, 10},
	} {
		s := line(strings.ReplaceAll(c.limit, "@", at), 0, math.Pi/4).mesh(t, arc{1, 8, 3, 0})
		s.StateScale[0], s.StateScale[1] = 600, 600
		if _, r, _ := s.check(); !(r.ConstraintViolation > c.least && r.ConstraintViolation < c.most) {
			t.Errorf("%s: %g, want from %g to %g", c.limit, r.ConstraintViolation, c.least, c.most)
		}
	}
}

func TestEndRegionIsJudgedByItsRadius(t *testing.T) {
	s := line("(end(x) - 600)^2 + (end(y) - 1.01)^2 <= 1", 0, 0).mesh(t, arc{1, 2, 2, 0})
	s.StateScale[0], s.StateScale[1] = 600, 600
	each(s.OnceScale, func(int, float64) float64 { return 1e5 })
	if _, r, message := s.check(); math.Abs(r.ConstraintViolation-0.01) > 0.002 || !strings.Contains(message, "missed by 0.02 ") {
		t.Errorf("%+v %s", r, message)
	}
}

func TestJumpInsideShortSegmentCountsByItsDuration(t *testing.T) {
	reversing := closedForm{
		text: "minimize = \"0\"\nsubject_to = [\"u^2 == 1\"]\ntime.end = 1\nstates.x = { rate = \"0*u\", start = 0 }\ncontrols.u = {}", tf: 1,
		at: func(t, _, _ float64) []float64 { return []float64{0, math.Copysign(1, 0.5-t)} },
	}
	for width, passes := range map[float64]bool{0.1: false, 1e-4: true} {
		s := reversing.mesh(t, arc{0.5 - width/2, 1, 4, 0}, arc{0.5 + width/2, 1, 4, 0}, arc{1, 1, 4, 0})
		if _, r, message := s.check(); r.Passed != passes {
			t.Errorf("width %g: %+v %s", width, r, message)
		}
		s.Control[0][7] *= 1.1
		if _, r, _ := s.check(); r.Passed {
			t.Errorf("width %g: a node off the limit passed", width)
		}
	}
}

func TestReportIsInTheUsersUnits(t *testing.T) {
	s := switching(t, 2, 3)
	s.StateScale[1] = 100
	s.State[1][3] += 0.05
	s.State[0][s.N] += 1e-4
	s.Control[0][2] += 1e-5
	v, r, _ := s.check()
	kept := NewReport(s.problem)
	if n := testing.AllocsPerRun(1, func() { kept.CopyFrom(&r) }); n != 0 {
		t.Errorf("%g allocations", n)
	}
	v.Run(switching(t, 2, 3).Trajectory, tol, dirtyScratch(v), nil, nil)
	var missed float64
	for _, e := range kept.Conditions {
		missed += e.Amount
	}
	drift, over := kept.Drift[1], kept.Limits[1]
	if math.Abs(drift.Amount-0.05) > 1e-5 || drift.Time != s.Time(3) || math.Abs(drift.Relative-5e-4) > 1e-6 ||
		math.Abs(over.Amount-1e-5) > 1e-12 || over.Time != s.Time(2) || math.Abs(missed-1e-4) > 1e-12 {
		t.Errorf("%+v", kept)
	}
}

func TestSpikeInTableIsFound(t *testing.T) {
	for _, method := range []string{"linear", "pchip"} {
		form := line("y + 1 >= ground(x)", 0, 0)
		form.text += fmt.Sprintf("\ntables.ground = { x = [-5, 100, 311.1, 311.2, 311.3, 700], values = [0, 0, 0, 3, 0, 0], method = %q }", method)
		for _, s := range []specimen{form.mesh(t, arc{1, 8, 3, 0}), form.on(t, 16)} {
			if _, r, _ := s.check(); r.Passed || math.Abs(r.Limits[0].Amount-2) > 0.1 {
				t.Errorf("%s: %+v", method, r)
			}
		}
	}
}
