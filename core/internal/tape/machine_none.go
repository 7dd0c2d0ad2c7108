//go:build !(amd64 || arm64) || purego

package tape

func (t *Tape) runMachine(int, [][]float64, [][]float64, []float64) {
	panic("tape: this build has no assembly")
}

func (t *Tape) evalMachine([]instr, []float64, []float64, []float64) {
	panic("tape: this build has no assembly")
}
