package suite

import (
	"math/rand/v2"

	dsp "github.com/mjibson/go-dsp/fft"
	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/birkhoff/birkhoff/bench/internal/peer"
	"github.com/birkhoff/birkhoff/bench/internal/report"
	"github.com/birkhoff/birkhoff/fft"
)

// noise returns the same n+1 values in every run.
func noise(n int) []float64 {
	random := rand.New(rand.NewPCG(1, uint64(n)))
	values := make([]float64, n+1)
	for k := range values {
		values[k] = random.Float64() - 0.5
	}
	return values
}

type dctResult struct {
	Seconds float64
	Output  []float64
}

// dctRow is every contender's result at one size.
type dctRow struct {
	ours, gonum, dsp dctResult
	fftw             *peer.Transform
}

func (r *Runner) dct(out *report.Section) error {
	fftw, err := r.peers.FFTW(r.ctx)
	withFFTW, err := installed(out, fftw.Program, err)
	if err != nil {
		return err
	}
	seconds, ratio, small := report.Seconds.Column, report.Ratio.Column, report.Small.Column
	times := out.Table("dct", "Time of a DCT-I on one thread", gridColumn,
		seconds("seconds", "Birkhoff"), seconds("fftw_seconds", "FFTW"),
		seconds("real_fft_seconds", "FFTW real FFT"), seconds("gonum_seconds", "gonum"), seconds("go_dsp_seconds", "go-dsp"))
	times.Plot = []string{"seconds", "fftw_seconds", "real_fft_seconds", "gonum_seconds", "go_dsp_seconds"}
	ratios := out.Table("dct-ratio", "Time over that of FFTW's DCT-I", gridColumn,
		ratio("ratio", "Birkhoff"), ratio("real_fft_ratio", "FFTW real FFT (the floor)"))
	wrong := out.Table("dct-error", "Relative RMS error against a long double transform", gridColumn, small("error", "Birkhoff"),
		small("fftw_error", "FFTW"), small("gonum_error", "gonum"), small("go_dsp_error", "go-dsp"))

	var worstTime, worstError float64
	for _, power := range []int{10, 14, 17, 20} {
		if power > r.MaxPower {
			break
		}
		n := 1 << power
		row, err := r.timeTransforms(n, fftw, withFFTW)
		if err != nil {
			return err
		}
		f := row.fftw
		if f == nil {
			times.Add(n, row.ours.Seconds, nil, nil, row.gonum.Seconds, row.dsp.Seconds)
			continue
		}
		times.Add(n, row.ours.Seconds, f.Seconds, f.RealFFTSeconds, row.gonum.Seconds, row.dsp.Seconds)
		ratios.Add(n, row.ours.Seconds/f.Seconds, f.RealFFTSeconds/f.Seconds)
		wrong.Add(n, f.RMSError(row.ours.Output), f.RMSError(f.Output), f.RMSError(row.gonum.Output), f.RMSError(row.dsp.Output))
		worstTime = max(worstTime, row.ours.Seconds/f.Seconds)
		worstError = max(worstError, f.RMSError(row.ours.Output)/f.RMSError(f.Output))
	}

	const fast, accurate = "The DCT-I takes at most 0.7 of FFTW's time, from 2^10 to 2^20", "Its RMS error is at most twice FFTW's"
	if !withFFTW {
		out.Skip(fast, "needs FFTW")
		out.Skip(accurate, "needs FFTW")
		return nil
	}
	out.JudgeRange(fast, worstTime <= 0.7, r.full(), "at worst %.2f", worstTime)
	out.JudgeRange(accurate, worstError <= 2, r.full(), "at worst %.2f times", worstError)
	if worstTime > 1 {
		out.Lose("The DCT-I takes up to %.2f times as long as FFTW's.", worstTime)
	}
	if worstError > 1.05 {
		out.Lose("The DCT-I's rounding error is up to %.2f times FFTW's.", worstError)
	}
	return nil
}

func (r *Runner) timeTransforms(n int, fftw peer.FFTW, withFFTW bool) (row dctRow, err error) {
	input, how := noise(n), r.sampling()
	if withFFTW {
		if row.fftw, err = fftw.Transform(r.ctx, input, how.Samples, how.Batch); err != nil {
			return row, err
		}
	}
	ours, err := fft.NewDCT1(n)
	if err != nil {
		return row, err
	}
	row.ours.Output = make([]float64, n+1)
	row.ours.Seconds = how.seconds(func() { ours.Transform(row.ours.Output, input) })

	plan := fourier.NewDCT(n + 1)
	row.gonum.Output = make([]float64, n+1)
	row.gonum.Seconds = how.seconds(func() { plan.Transform(row.gonum.Output, input) })

	// go-dsp has no DCT, so it gets the FFT of the even extension.
	even := make([]float64, 2*n)
	for k, v := range input {
		even[k], even[(2*n-k)%(2*n)] = v, v
	}
	dsp.SetWorkerPoolSize(1)
	var spectrum []complex128
	row.dsp.Seconds = how.seconds(func() { spectrum = dsp.FFTReal(even) })
	for _, c := range spectrum[:n+1] {
		row.dsp.Output = append(row.dsp.Output, real(c))
	}
	return row, nil
}
