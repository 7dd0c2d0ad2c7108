package collocation

import (
	"math"
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/expr"
	"github.com/birkhoff/birkhoff/core/internal/mesh"
	"github.com/birkhoff/birkhoff/core/internal/mesh/interior"
	"github.com/birkhoff/birkhoff/core/internal/model"
	"github.com/birkhoff/birkhoff/core/internal/radau"
	"github.com/birkhoff/birkhoff/core/internal/vec"
)

const (
	// leastWeight, over the number of segments, is the least weight of one in what concerns the
	// states. The multiplier of a limit on them may gather at one node, however short its segment is.
	leastWeight = 0.1
	// nearPole is the scaled distance from a pole within which the barrier keeps a variable off it.
	nearPole = 0.05
	// LeastArc is the scaled length below which no arc may shrink.
	LeastArc = 1e-9
)

// Load makes a point the method's iterate. The point must not change until Store.
func (p *NLP) Load(point *mesh.Point, in *mesh.Instance, settings Settings) {
	p.point, p.in, p.Settings, p.nodes, p.rows, p.guarded = point, in, settings, point.Nodes, p.Most.General, false
	if in.Easing() {
		p.rows = p.Most.Rows
	}
	p.n, p.m = p.time(len(point.Arcs)), p.order(point.ArcCount())
	m := &p.Method
	m.Pose(p, p.host, p.n, p.m)
	clear(m.Force)
	clear(m.Y)
	clear(m.Kind)
	p.loadWeights()
	p.loadUniforms()
	for phase := in.Flown; phase < len(p.Phases); phase++ {
		p.loadVariables(phase)
	}
	for i := range point.Segments {
		p.loadConstraints(&point.Segments[i])
		p.loadCones(&point.Segments[i])
	}
	for arc := range point.ArcCount() {
		p.loadLeftEnd(arc)
	}
	p.loadEnds()
	p.loadAnchors()
	p.exchangeMultipliers(false)
	p.arrange()
}

func (p *NLP) loadWeights() {
	point, own := p.point, p.spare[:p.nodes]
	vec.Fill(own, 1)
	for i := range point.Segments {
		s := &point.Segments[i]
		if s.From == 0 {
			p.place[s.First], p.share[s.First], p.weight[s.First] = 0, 0, 1/float64(p.nodes)
		}
		rule, length := radau.Of(s.Degree), point.Length(s)/point.Horizon()
		for j := 1; j <= s.Degree; j++ {
			k := s.First + j
			p.place[k], p.share[k] = s.From+rule.Points[j]*(s.To-s.From), rule.Weights[j]*(s.To-s.From)
			p.weight[k] = rule.Weights[j] * max(length, leastWeight/float64(len(point.Segments)))
			own[k] = rule.Weights[j] * max(length, LeastArc)
		}
		if lean := point.Lean(s); lean > 0 {
			p.place[s.First+s.Degree] -= lean / point.Span(s.Arc)
		}
	}
	weights := p.Method.Weight
	vec.Fill(weights, 1)
	for i := range p.States + p.rows {
		copy(p.column(weights[p.n:], i), p.weight)
	}
	for i := range p.States {
		copy(p.column(weights, i), p.weight)
	}
	// On a singular arc, a barrier that is out of proportion with the quadrature makes the control ripple.
	for j := range p.Controls {
		copy(p.column(weights, p.States+j), own)
	}
	for index := p.in.Flown; index < len(p.Phases); index++ {
		from, to := p.nodesOf(index)
		for r, steered := range p.Phases[index].Steered {
			if steered {
				copy(weights[p.n+p.row(r, from):], own[from:to])
			}
		}
	}
	for arc := range point.ArcCount() {
		share := max(point.Span(arc)/point.Horizon(), 1/float64(p.nodes))
		weights[p.n+p.order(arc)] = share * share
		if point.Arcs[arc].IsFree() { // its move counts against the length of an arc
			weights[p.time(arc)] = float64(point.ArcCount())
		}
	}
}

// nodesOf returns the first node of a phase, and one past its last.
func (p *NLP) nodesOf(phase int) (from, to int) {
	span := &p.point.Path.Phases[phase]
	return span.First, span.Last + 1
}

func (p *NLP) scaled(j int, v float64) float64 {
	return (v - p.point.Scales.Origin[j]) / p.point.Scales.Variable[j]
}

// scaledBounds returns those of variable j in a phase.
func (p *NLP) scaledBounds(phase, j int) (lower, upper float64) {
	lower, upper = p.in.Bounds(phase, j)
	lower, upper = p.scaled(j, lower), p.scaled(j, upper)
	switch {
	case j >= p.States && (lower == upper || !p.implied(phase, j)):
		return lower, upper
	case lower == upper: // a row holds it
		return math.Inf(-1), math.Inf(1)
	}
	return lower - p.Relief, upper + p.Relief
}

func (p *NLP) loadVariables(phase int) {
	m := &p.Method
	from, to := p.nodesOf(phase)
	for j := range p.States + p.Controls {
		x := p.column(m.X, j)[from:to]
		for k, v := range p.point.Variable(j)[from:to] {
			x[k] = p.scaled(j, v)
		}
		lower, upper := p.scaledBounds(phase, j)
		if pole := p.scaled(j, 0); p.Phases[phase].Poles[j] && !p.CrossPoles && lower != upper {
			if least := slices.Min(x[1:]); least > pole && least < pole+nearPole {
				lower = max(lower, pole)
			} else if most := slices.Max(x[1:]); most < pole && most > pole-nearPole {
				upper = min(upper, pole)
			}
		}
		vec.Fill(p.column(m.Lower, j)[from:to], lower)
		vec.Fill(p.column(m.Upper, j)[from:to], upper)
		// A bound has no interior beside an end value that lies on it.
		if j < p.States && p.Model.Phases[phase].States[j].End != expr.None {
			p.free(p.variable(j, to-1))
		}
	}
}

func (p *NLP) free(at int) { p.Method.Lower[at], p.Method.Upper[at] = math.Inf(-1), math.Inf(1) }

func (p *NLP) fix(at int, v float64) {
	p.Method.X[at], p.Method.Lower[at], p.Method.Upper[at] = v, v, v
}

// loadLeftEnd poses the node at which an arc starts. It is no collocation point, and only
// at the start of a phase are its states unknowns.
func (p *NLP) loadLeftEnd(arc int) {
	m, a, k := &p.Method, &p.point.Arcs[arc], p.point.Of(arc)[0].First
	for j := range p.States + p.Controls {
		if at := p.variable(j, k); j >= p.States {
			p.fix(at, m.X[at+1])
		} else if a.Knot != mesh.PhaseStart {
			p.fix(at, m.X[at])
		}
	}
	if a.Knot != mesh.PhaseStart {
		return
	}
	// The limits hold here too, if the states are free to break them.
	loose := false
	for i := range p.States {
		x := &p.Model.Phases[a.Phase].States[i]
		switch start := p.in.Start(i); {
		case arc == 0 && !math.IsNaN(start):
			p.fix(p.variable(i, k), p.scaled(i, start))
		case arc == 0 || x.Start == expr.None && x.Jump != expr.None:
			loose = true
		default:
			before := &p.Model.Phases[a.Phase-1].States[i]
			if x.Start != expr.None || before.End != expr.None || before.Min == x.Min && before.Max == x.Max {
				p.free(p.variable(i, k))
			}
		}
	}
	phase := &p.Phases[a.Phase]
	for r, limit := range phase.Limits[:phase.General] {
		fresh := arc > 0 && !slices.ContainsFunc(p.Phases[a.Phase-1].Limits, func(l model.Limit) bool { return l.Row == limit.Row })
		if (loose || fresh) && !limit.Equal && !phase.Steered[r] && p.movable(phase.JacobianEntries, p.States+phase.Integrands+r, k) {
			m.Kind[p.row(r, k)] = m.Kind[p.row(r, k+1)]
		}
	}
}

func (p *NLP) loadEnds() {
	m, point, in, e := &p.Method, p.point, p.in, &p.Ends
	for i, v := range point.Path.Parameters {
		j, at := p.States+p.Controls+i, p.parameter(i)
		m.X[at] = p.scaled(j, v)
		if m.Lower[at], m.Upper[at] = p.scaledBounds(0, j); in.Held[i] {
			p.fix(at, m.X[at])
		}
		p.endAt[e.Parameter(i)] = int32(at)
	}
	for at := range e.Parameter(0) {
		p.endAt[at] = -1
	}
	for arc, a := range point.Arcs {
		at, phase := p.time(arc), a.Phase
		if phase < 0 {
			phase = len(p.Phases)
		}
		switch m.X[at] = a.Start / point.Scales.Time; {
		case a.Knot == mesh.PhaseStart:
			m.Lower[at], m.Upper[at] = (in.Earliest[phase]-point.Epoch)/point.Scales.Time, (in.Latest[phase]-point.Epoch)/point.Scales.Time
			if p.endAt[e.Time(phase)] = int32(at); a.Phase < 0 && p.LeastHorizon > 0 {
				m.Lower[at] = min(max(m.Lower[at], (point.Arcs[0].Start+p.LeastHorizon)/point.Scales.Time), m.Upper[at])
			}
		case a.IsFree():
			p.free(at)
		default:
			p.fix(at, m.X[at])
		}
		if arc > 0 && (m.Lower[at] != m.Upper[at] || m.Lower[at-1] != m.Upper[at-1]) {
			m.Kind[p.order(arc-1)] = interior.AtMost | interior.Hard
		}
	}
	for phase := in.Flown; phase < len(p.Phases); phase++ {
		from, to := p.nodesOf(phase)
		for i := range p.States {
			p.endAt[e.State(phase, 0, i)], p.endAt[e.State(phase, 1, i)] = int32(p.variable(i, from)), int32(p.variable(i, to-1))
		}
	}
	for i := range p.Model.Once {
		c, kind := &p.Model.Once[i], interior.AtMost
		if c.Equal {
			kind = interior.Equal
		}
		if c.Origin == model.DurationBound {
			kind |= interior.Hard
		} else if in.Priced[i] {
			kind |= interior.Priced
		}
		if !in.Dropped[i] && e.Bounded[i] < 0 {
			m.Kind[p.condition(i)] = kind
		}
	}
}
