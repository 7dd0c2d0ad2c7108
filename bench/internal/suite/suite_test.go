package suite

import (
	"math"
	"runtime"
	"testing"
	"time"
)

func TestPercentile(t *testing.T) {
	var values []float64
	for v := 200; v > 0; v-- {
		values = append(values, float64(v))
	}
	for p, want := range map[float64]float64{0: 1, 50: 100, 99: 198, 100: 200} {
		if got := percentile(values, p); got != want {
			t.Errorf("percentile %g of 1 to 200 is %g, want %g", p, got, want)
		}
	}
	if got := percentile(nil, 50); !math.IsNaN(got) {
		t.Errorf("the median of nothing is %g", got)
	}
}

func TestDeadlinesCoverTheWholeSolve(t *testing.T) {
	const whole = 7 * time.Second
	var early bool
	var seconds [7]int
	for _, d := range deadlinesFor(whole, 7) {
		seconds[d/time.Second]++
		early = early || d < time.Millisecond
	}
	for second, count := range seconds {
		if count == 0 {
			t.Errorf("no deadline falls in second %d", second)
		}
	}
	if !early {
		t.Error("no deadline is under a millisecond")
	}
	if a, b := allowedOverrun(10*time.Millisecond), allowedOverrun(time.Second); a != 2*time.Millisecond || b != 50*time.Millisecond {
		t.Errorf("the allowances are %v and %v", a, b)
	}
}

var kept []byte

func TestAllocationsAreCounted(t *testing.T) {
	defer func(rate int) { runtime.MemProfileRate = rate }(runtime.MemProfileRate)
	runtime.MemProfileRate = 0
	for _, want := range []int64{0, 3} {
		got := recordAllocations("TestAllocationsAreCounted.func", func() {
			for range want {
				kept = make([]byte, 100)
			}
		})()
		if got != want {
			t.Errorf("counted %d allocations of %d bytes, want %d", got, len(kept), want)
		}
	}
}

func TestCPUName(t *testing.T) {
	got := cpuName("processor\t: 0\nCPU implementer\t: 0x41\nCPU part\t: 0xd08\n", "Raspberry Pi 4 Model B\x00")
	if want := "Cortex-A72 in Raspberry Pi 4 Model B"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestEveryCaseHasAReference(t *testing.T) {
	for _, c := range limitCases {
		if objective, tolerance := reference(c.example); math.IsNaN(objective) || !(tolerance > 0) {
			t.Errorf("%s has no reference optimum", c.example)
		}
	}
}
