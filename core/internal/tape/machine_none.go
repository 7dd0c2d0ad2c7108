//go:build !(amd64 || arm64) || purego

package tape

const lanes = 1

func (t *Tape) runMachine(int, [][]float64, [][]float64, []float64) {
	panic("tape: this build has no assembly")
}
