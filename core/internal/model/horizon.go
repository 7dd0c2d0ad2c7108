package model

import "github.com/birkhoff/birkhoff/core/internal/expr"

func (b *builder) horizon() {
	p, g, src := b.problem, b.graph, b.src
	if !src.End.Free && !src.End.Value.Given() {
		b.missing("the problem has no end time; add a table [time] with end = 10 or, for a free one, end = { guess = 10, min = 1 }")
	}
	p.Start = b.time(&src.Start, "t0", "start", p.T0, StartTimeBound)
	p.End = b.time(&src.End, "tf", "end", p.Tf, EndTimeBound)

	// A free time needs a guess that leaves a horizon to work on.
	if p.Start.Value == expr.None {
		guess := expr.Zero
		if p.Start.Free && p.End.Value != expr.None {
			guess = g.Select(p.End.Value, guess, g.Sub(p.End.Value, expr.One))
		}
		p.Start.Value = p.Start.inside(g, guess)
	}
	if p.End.Value == expr.None {
		earliest := p.Start.Value
		if p.End.Min != expr.None {
			earliest = g.Max(earliest, p.End.Min)
		}
		if p.End.Max != expr.None {
			p.End.Value = g.Mul(g.Num(0.5), g.Add(earliest, p.End.Max))
		} else {
			p.End.Value = g.Add(earliest, g.Max(expr.One, g.Sub(earliest, p.Start.Value)))
		}
	}
}

func (b *builder) time(src *TimeSource, name, end string, leaf expr.Node, origin Origin) Time {
	t := Time{Free: src.Free, Min: expr.None, Max: expr.None, Place: place(src.Key)}
	if !src.Free {
		t.Value = b.expression(src.Value, "the "+end+" time", rule{inValue.forbids, inValue.mend + "; a free time is written { guess, min, max }"})
		return t
	}
	t.Value = b.expression(src.Guess, "the guess for "+name, inValue)
	t.Min, t.Max = b.bounds(name, leaf, src.Min, src.Max, origin, 0)
	return t
}

// inside returns n moved inside the bounds of t.
func (t *Time) inside(g *expr.Graph, n expr.Node) expr.Node {
	if t.Min != expr.None {
		n = g.Max(n, t.Min)
	}
	if t.Max != expr.None {
		n = g.Min(n, t.Max)
	}
	return n
}
