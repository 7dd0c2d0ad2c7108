//go:build (amd64 || arm64) && !purego

package fft

import (
	"runtime"
	"testing"

	"golang.org/x/sys/cpu"
)

// Without this, the other tests could pass having never run the assembly.
func TestVectorKernelsAreChosen(t *testing.T) {
	want := "neon"
	if runtime.GOARCH == "amd64" {
		if !cpu.X86.HasAVX2 || !cpu.X86.HasFMA {
			t.Skip("this processor lacks AVX2 or FMA")
		}
		want = "avx2"
	}
	if Backend() != want {
		t.Errorf("the back end is %q, want %q", Backend(), want)
	}
}
