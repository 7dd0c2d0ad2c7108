package peer

import (
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"strconv"
	"time"
)

// FFTW is the compiled FFTW peer.
type FFTW struct{ Program }

// FFTW compiles the peer. The error wraps ErrAbsent if it is not installed.
func (b *Builder) FFTW(ctx context.Context) (FFTW, error) {
	p, err := b.build(ctx, "fftw", library{"FFTW3", "fftw3.h", "libfftw3-dev", []string{"-lfftw3", "-lfftw3l"}}, "fftw.c")
	return FFTW{p}, err
}

// Transform is FFTW's work on one input.
type Transform struct {
	// Seconds is the time of its DCT-I, and RealFFTSeconds that of its real FFT of N points.
	Seconds, RealFFTSeconds float64
	Output                  []float64
	// The long double transform is leading + remainder.
	leading, remainder []float64
}

// Transform times FFTW on the N+1 values of input, as the median of samples
// batches that each last at least batch.
func (f FFTW) Transform(ctx context.Context, input []float64, samples int, batch time.Duration) (*Transform, error) {
	points := len(input)
	raw, err := binary.Append(nil, binary.NativeEndian, input)
	if err != nil {
		return nil, err
	}
	raw, err = f.run(ctx, bytes.NewReader(raw), strconv.Itoa(points-1), strconv.Itoa(samples), fmt.Sprint(batch.Seconds()))
	if err != nil {
		return nil, err
	}
	values := make([]float64, 2+3*points)
	if _, err := binary.Decode(raw, binary.NativeEndian, values); err != nil {
		return nil, fmt.Errorf("reading FFTW's answer: %w", err)
	}
	columns := values[2:]
	return &Transform{values[0], values[1], columns[:points], columns[points : 2*points], columns[2*points:]}, nil
}

// RMSError returns the relative RMS error of a DCT-I of the same input, against the long double one.
func (t *Transform) RMSError(output []float64) float64 {
	var wrong, size float64
	for k, exact := range t.leading {
		gap := (output[k] - exact) - t.remainder[k]
		wrong += gap * gap
		size += exact * exact
	}
	return math.Sqrt(wrong / size)
}
