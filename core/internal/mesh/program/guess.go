package program

import (
	"fmt"
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/expr"
	"github.com/birkhoff/birkhoff/core/internal/model"
	"github.com/birkhoff/birkhoff/core/internal/tape"
)

// compileGuess compiles the guesses that a phase states. A variable with none gives 0.
func (b *builder) compileGuess(phase *model.Phase, known map[string]*tape.Tape) *tape.Tape {
	m := b.Model
	var lists [][]expr.Node
	inputs := []expr.Node{expr.None, expr.None, m.T}
	for _, x := range phase.States {
		lists, inputs = append(lists, x.Guess), append(inputs, x.Leaf)
	}
	for _, v := range slices.Concat(phase.Controls, m.Parameters) {
		lists = append(lists, v.Guess)
	}
	key := fmt.Sprint(lists, phase.OwnGuess)
	if known[key] != nil {
		return known[key]
	}
	copy(inputs, b.leaves(2))
	outputs := make([]expr.Node, len(lists))
	for j, values := range lists {
		fraction := inputs[0]
		if j < len(phase.OwnGuess) && phase.OwnGuess[j] {
			fraction = inputs[1]
		}
		outputs[j] = b.Polyline(values, fraction)
	}
	uniforms := slices.Clone(b.uniforms)
	for i := range len(m.Phases) + 1 + b.Parameters {
		uniforms = append(uniforms, b.Ends.leaves[b.Ends.Time(0)+i])
	}
	known[key] = b.compile(uniforms, inputs, outputs)
	return known[key]
}
