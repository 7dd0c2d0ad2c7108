//go:build (amd64 || arm64) && !purego

package cheb

import "github.com/birkhoff/birkhoff/fft"

// minVectorN is the smallest grid whose half fills a turn of every vector loop.
const minVectorN = 32

var vector = &kernels{multiplyVector, integrateSeriesVector, divideByIndexVector, unfoldVector}

func chooseKernels(n int) *kernels {
	if n < minVectorN || fft.Backend() == "go" {
		return portable
	}
	return vector
}
