package nlp

import (
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/expr"
	"github.com/birkhoff/birkhoff/core/internal/tape"
)

// Start holds the one-point tapes from which a solve sets out.
type Start struct {
	// Guess reads the node and the states, which a control's guess may use. It gives the
	// states, not yet measured from their origins, the parameters and the controls.
	Guess *tape.Tape
	// Probe reads the node, the states and the controls. For each of V, G and the rows it gives the
	// value and then the gradient in y. Then follow, for each integrand, the
	// diagonal of its Hessian.
	Probe *tape.Tape
	// Rates reads the same, and gives V alone.
	Rates *tape.Tape
	// Corners reads the same, and gives the terms that hidden controls stand for.
	Corners *tape.Tape
}

func (b *builder) compileStart(corners []expr.Node) {
	m := b.Model
	var guesses []expr.Node
	for _, s := range m.States {
		guess := s.Guess
		if len(guess) == 0 {
			guess = slices.DeleteFunc([]expr.Node{s.Start, s.End}, func(n expr.Node) bool { return n == expr.None })
		}
		guesses = append(guesses, b.Polyline(guess, b.in.Grid[0]))
	}
	for _, v := range slices.Concat(m.Parameters, m.Controls) {
		guesses = append(guesses, b.Polyline(v.Guess, b.in.Grid[0]))
	}
	node := b.in.Grid[:1]
	b.Start.Guess = b.compilePoint(slices.Concat(node, b.y[:b.States]), b.translate(guesses...))

	n := &b.newton
	var outputs []expr.Node
	values := slices.Concat(b.rate, b.rows)
	for i, gradient := range slices.Concat(n.rates, n.rows) {
		outputs = append(append(outputs, values[i]), gradient...)
	}
	for _, gradient := range n.rates[b.States:] {
		for j, slope := range gradient {
			outputs = append(outputs, b.Diff(slope, b.y[j]))
		}
	}
	inputs := slices.Concat(node, b.y[:b.States], b.y[b.States+b.Globals:])
	b.Start.Probe, b.Start.Rates = b.compilePoint(inputs, outputs), b.compilePoint(inputs, b.rate[:b.States])
	b.Start.Corners = b.compilePoint(inputs, b.translate(corners...))
}
