//go:build !(amd64 || arm64) || purego

package fft

func chooseKernels() *kernels { return portable }
