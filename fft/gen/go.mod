module github.com/birkhoff/birkhoff/fft/gen

go 1.26.0
