package core

import "github.com/birkhoff/birkhoff/core/internal/model"

// Formula is one expression in the syntax of a problem file, apart from any
// problem: a quantity to plot, or a value such as "2*deg". It is safe to share.
type Formula struct {
	compiled *model.Formula
}

// NewFormula compiles an expression in the given names, pi and deg.
func NewFormula(text string, names []string) (*Formula, error) {
	compiled, err := model.NewFormula(text, names)
	if err != nil {
		return nil, err
	}
	return &Formula{compiled}, nil
}

// Eval returns the formula's value, given one value for each name, in order.
// It panics if there are too few.
func (f *Formula) Eval(values []float64) float64 { return f.compiled.Eval(values) }
