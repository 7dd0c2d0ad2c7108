//go:build !(amd64 || arm64) || purego

package riccati

func (s *Sweep) runStages(int, int, int) { panic("riccati: this build has no assembly") }
