package plan

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/birkhoff/birkhoff/internal/interp"
)

// column samples f, a function of the fraction of the horizon, on a grid of n intervals.
func column(kind Kind, name string, n int, bound float64, f func(s float64) float64) Column {
	c := Column{Channel: Channel{Kind: kind, Name: name, Min: math.Inf(-1), Max: math.Inf(1), ErrorBound: bound}}
	for k := 0; k <= n; k++ {
		c.Values = append(c.Values, f(fractionAt(float64(k), n)))
	}
	return c
}

func fractionAt(place float64, n int) float64 {
	s := math.Sin(math.Pi / 2 * place / float64(n))
	return s * s
}

func encode(t testing.TB, h Header, columns ...Column) []byte {
	t.Helper()
	data, err := new(Encoder).Append(nil, &h, columns)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func open(t testing.TB, data []byte) *Plan {
	t.Helper()
	p, err := Open(data)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// worstError compares channel 0 with the column's interpolant at each node and
// at places between, none of which the encoder has looked at.
func worstError(p *Plan, c Column, between int) (worst float64) {
	n := len(c.Values) - 1
	t0, tf := p.Span()
	for i := 0; i <= n*between; i++ {
		time := t0 + (tf-t0)*fractionAt(float64(i)/float64(between), n)
		k, u := interp.Locate(n, t0, tf, time)
		var piece interp.Piece
		var basis interp.Basis
		piece.Fit(c.Values, k)
		basis.Set(u)
		worst = max(worst, math.Abs(p.Value(0, time)-clip(piece.At(&basis), c.Min, c.Max)))
	}
	return worst
}

// awkward returns a smooth function with one awkward feature, whose size is
// often near the bound, where it is hardest to notice.
func awkward(r *rand.Rand, n int, bound float64) func(float64) float64 {
	size := bound * math.Pow(10, 2*r.Float64()-1)
	if r.IntN(3) == 0 {
		size = math.Pow(bound, r.Float64())
	}
	at, waves, shape := r.Float64(), 60*math.Pow(r.Float64(), 3), r.IntN(8)
	spike, pitch, k := r.IntN(n+1), math.Pi*r.Float64(), -1
	return func(s float64) float64 {
		k++
		feature := 0.0
		switch {
		case shape == 0 && s > at, shape == 1 && k == spike:
			feature = 1
		case shape == 2:
			feature = math.Abs(s-at) * min(float64(n), 1/size)
		case shape == 3:
			feature = r.Float64() - 0.5
		case shape == 4:
			feature = math.Cos(pitch * float64(k))
		case shape == 5:
			feature = math.Cos(math.Pi*float64(k)) * 9 / (math.Abs(float64(k-spike)) + 0.5)
		case shape == 6:
			feature = math.Sqrt(math.Abs(s - at))
		}
		return math.Sin(waves*s+at) + size*feature
	}
}

func TestStatedBoundHolds(t *testing.T) {
	cases, closest := 1500, 0.0
	if testing.Short() {
		cases = 30
	}
	for seed := range cases {
		r := rand.New(rand.NewPCG(uint64(seed), 1))
		n, bound := 1<<r.IntN(10), math.Pow(10, -1-11*r.Float64())
		if seed%25 == 24 {
			n = 1 << 13
		}
		c := column(State, "x", n, bound, awkward(r, n, bound))
		if seed%4 == 0 {
			c.Min, c.Max = -0.5, 0.75
		}
		p := open(t, encode(t, Header{T0: -3, Tf: 1000 * r.Float64()}, c))
		stated, worst := p.Channels()[0].ErrorBound, worstError(p, c, 11)
		if worst > stated || stated > max(bound, 1e-10) {
			t.Errorf("seed %d, n = %d: error %g, stated %g, asked for %g", seed, n, worst, stated, bound)
		}
		closest = max(closest, worst/stated)
	}
	t.Logf("the largest error was %.3f of its bound", closest)
}

func TestSmoothFunctionMatchesItsClosedForm(t *testing.T) {
	f := func(s float64) float64 { return math.Exp(s) * math.Sin(200*s) }
	data := encode(t, Header{T0: 5, Tf: 7}, column(State, "x", 1<<12, 1e-6, f))
	if len(data) > 1000 {
		t.Errorf("32 periods take %d bytes", len(data))
	}
	p := open(t, data)
	for s := 0.0; s <= 1; s += 1.0 / 997 {
		if got := p.Value(0, 5+2*s); math.Abs(got-f(s)) > 1e-6 {
			t.Fatalf("at %g: got %g, want %g", s, got, f(s))
		}
	}
}

func TestExtremeColumns(t *testing.T) {
	for _, c := range []struct{ size, bound float64 }{{0, 0}, {1, 0}, {1e-300, 0}, {1e249, 1}, {1, 1e300}} {
		x := column(State, "x", 64, c.bound, func(s float64) float64 { return c.size * math.Abs(s-0.3) })
		p := open(t, encode(t, Header{Tf: 1}, x))
		if worst, stated := worstError(p, x, 5), p.Channels()[0].ErrorBound; !(worst <= stated) {
			t.Errorf("%+v: error %g, stated %g", c, worst, stated)
		}
	}
}

func TestEncoderRefusesBadInput(t *testing.T) {
	for want, spoil := range map[error]func(*Header, *Column){
		errTimes:    func(h *Header, _ *Column) { h.Tf = math.NaN() },
		errHeader:   func(h *Header, _ *Column) { h.N = -1 },
		errText:     func(_ *Header, c *Column) { c.Name = string(make([]byte, maxText+1)) },
		errChannels: func(_ *Header, c *Column) { c.Kind = Costate },
		errGrid:     func(_ *Header, c *Column) { c.Values = nil },
		errLimits:   func(_ *Header, c *Column) { c.Min, c.Max = 1, 0 },
		errValues:   func(_ *Header, c *Column) { c.Values[3] = math.NaN() },
	} {
		h, c := Header{Tf: 1}, column(State, "x", 8, 1e-6, math.Sin)
		spoil(&h, &c)
		if out, err := new(Encoder).Append([]byte("kept"), &h, []Column{c}); !errors.Is(err, want) || string(out) != "kept" {
			t.Errorf("got %q and %v, want %v", out, err, want)
		}
	}
}

func TestEncoderKeepsItsLimitWithoutAllocating(t *testing.T) {
	h, columns := sample()
	want := encode(t, h, columns...)
	for _, limit := range []int{1, 30, len(want) / 2, len(want) - 1, len(want)} {
		e, dst := Encoder{MaxBytes: limit}, make([]byte, 3, 3+limit)
		var out []byte
		var err error
		if n := testing.AllocsPerRun(1, func() { out, err = e.Append(dst, &h, columns) }); n != 0 {
			t.Errorf("limit %d: %v allocations", limit, n)
		}
		if fits := limit == len(want); fits && !bytes.Equal(out[3:], want) || !fits && !errors.Is(err, ErrTooLarge) {
			t.Errorf("limit %d for a plan of %d bytes: got %d bytes and %v", limit, len(want), len(out)-3, err)
		}
	}
}

func TestEncoderStopsAtEachChance(t *testing.T) {
	const n = 1 << 12
	columns := []Column{column(State, "x", n, 1e-6, math.Sin)}
	for stopAt := 1; ; stopAt++ {
		calls := 0
		e := Encoder{Stop: func() bool { calls++; return calls >= stopAt }}
		_, err := e.Append(nil, &Header{Tf: 1}, columns)
		if calls < stopAt {
			if err != nil || calls < n/workPerStop {
				t.Fatalf("a whole run made %d calls and ended with %v", calls, err)
			}
			return
		}
		if !errors.Is(err, ErrStopped) || calls != stopAt {
			t.Fatalf("asked to stop at call %d: %d calls, and %v", stopAt, calls, err)
		}
	}
}

func BenchmarkEncodeColumn(b *testing.B) {
	for _, n := range []int{128, 1 << 14, 1 << 20} {
		for name, f := range map[string]func(float64) float64{
			"smooth": func(s float64) float64 { return math.Sin(min(float64(n)/16, 480) * s) },
			"kinked": func(s float64) float64 { return math.Abs(math.Sin(7 * s)) },
		} {
			b.Run(fmt.Sprint(name, "/", n), func(b *testing.B) {
				var e Encoder
				var data []byte
				columns := []Column{column(State, "x", n, 1e-6, f)}
				for b.Loop() {
					data, _ = e.Append(data[:0], &Header{Tf: 1}, columns)
				}
				b.ReportMetric(float64(len(data)), "bytes")
			})
		}
	}
}
