package interior

import (
	"github.com/birkhoff/birkhoff/core/internal/arena"
	"github.com/birkhoff/birkhoff/core/internal/expr"
	"github.com/birkhoff/birkhoff/core/internal/tape"
	"github.com/birkhoff/birkhoff/core/internal/vec"
)

// logTape takes the logarithms of a column with the vector kernels, several times as fast as math.Log.
var logTape = func() *tape.Tape {
	g := expr.NewGraph()
	s := g.Leaf("")
	return tape.Compile(g, nil, []expr.Node{s}, []expr.Node{g.Call(expr.Log, s)})
}()

// logarithms is the scratch for the barrier's.
type logarithms struct {
	in, out          [1][]float64
	weights, scratch []float64
}

func (l *logarithms) carve(a *arena.Arena) {
	l.in[0], l.out[0], l.weights, l.scratch = a.Floats(tape.Block), a.Floats(tape.Block), a.Floats(tape.Block), a.Floats(logTape.ScratchLen())
}

// sum returns the weighted sum of the logarithms of the pairs' trials, and that of the trials
// themselves by their prices.
func (l *logarithms) sum(pairs []pair) (logs, priced float64) {
	for len(pairs) > 0 {
		n := min(len(pairs), tape.Block)
		trials, weights := l.in[0][:n], l.weights[:n]
		for k := range trials {
			p := &pairs[k]
			trials[k], weights[k], priced = p.trial, p.weight, priced+p.price*p.trial
		}
		logTape.Run(n, nil, l.in[:], l.out[:], l.scratch)
		logs, pairs = logs+vec.Dot(weights, l.out[0]), pairs[n:]
	}
	return logs, priced
}
