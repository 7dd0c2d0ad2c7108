//go:build !(amd64 || arm64) || purego

package cheb

func chooseKernels(int) *kernels { return portable }
