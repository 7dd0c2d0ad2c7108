//go:build (amd64 || arm64) && !purego

package riccati

//go:generate go run -C ../../asmgen .

// run is some stages of a sweep, as the assembly reads them. Lengths and offsets are in bytes.
type run struct {
	record, data         *float64 // of the first stage
	stages               int
	recordStep, dataStep int
	// So much of the record that far ahead is prefetched.
	prefetched, ahead int

	states, padded, carried, controls, left, width     int
	rows, dynamics, inverse, stride                    int // in a record
	x, costate, slope, nextX, nextCostate, lastCostate int // in a stage's data
	p, v, jump, pulled, mask, share                    *float64
}

//go:noescape
func runBackward(r *run)

//go:noescape
func runForward(r *run)

// runStages is backward, or with a direction of 1 forward, in assembly.
func (s *Sweep) runStages(first, count, direction int) {
	data, stride := s.Data(first)
	n := s.carried
	r := run{
		record: &s.records[first*s.Stride], data: &data[0], stages: count,
		recordStep: 8 * direction * s.Stride, dataStep: 8 * direction * stride, ahead: 8 * direction * prefetchAhead * s.Stride,
		states: 8 * s.States, padded: 8 * s.padded, carried: 8 * n, controls: 8 * s.Controls, left: 8 * s.left, width: 8 * s.width,
		rows: 8 * n * s.width, dynamics: 8 * s.dynamics, inverse: 8 * s.inverse, stride: 8 * s.Stride,
		x: 0, costate: 8 * s.padded, slope: 16 * s.padded,
		nextX: 8 * stride, nextCostate: 8 * (stride + s.padded), lastCostate: 8 * (s.padded - stride),
		p: &s.linear[0], v: &s.point[0], jump: &s.point[0], pulled: &s.result[0], mask: &s.mask[0], share: &s.share[0],
	}
	if len(s.records) > cachedFloats {
		r.prefetched = 8 * s.Stride
	}
	if direction < 0 {
		runBackward(&r)
	} else {
		runForward(&r)
	}
}
