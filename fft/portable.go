package fft

func load(s []float64, i int) complex128 { return complex(s[i], s[i+1]) }

func store(s []float64, i int, z complex128) { s[i], s[i+1] = real(z), imag(z) }

// loadMirror is load on the far side of the symmetric extension.
func loadMirror(s []float64, i int, sign float64) complex128 {
	return complex(sign*s[i], sign*s[i-1])
}

func storeMirror(s []float64, i int, sign float64, z complex128) {
	s[i], s[i-1] = sign*real(z), sign*imag(z)
}

// butterfly returns a + b·x + c·x² + d·x³ at x = 1, −1, −i and i. With b and c
// swapped, in and out, it is its own transpose.
func butterfly(a, b, c, d complex128) (_, _, _, _ complex128) {
	even, odd, turned := a+c, b+d, complex(imag(b)-imag(d), real(d)-real(b))
	return even + odd, even - odd, a - c + turned, a - c - turned
}

// gather fills a batch from the sequences first, first+1, … of src's extension,
// whose points lie stride apart. On the way it does the first radix-4 pass,
// which has no twiddles.
func gather(batch, src []float64, first, width, stride int, sign float64) {
	n, quarter := len(src)-1, len(batch)/4
	for row, start := 0, first; row < quarter; row, start = row+width, start+stride {
		for i, j := row, start; i < row+width; i, j = i+2, j+2 {
			a, b, c, d := butterfly(load(src, j), load(src, n/2+j), loadMirror(src, n-j, sign), loadMirror(src, n/2-j, sign))
			store(batch, i, a)
			store(batch, i+quarter, b)
			store(batch, i+2*quarter, c)
			store(batch, i+3*quarter, d)
		}
	}
}

// split is a radix-4 pass over each block of 4·quarter floats, on the way from
// natural to bit-reversed order.
func split(data []float64, quarter int, roots []float64) {
	for ; len(data) > 0; data, roots = data[4*quarter:], roots[rootsPerBlock:] {
		r1, r2, r3 := load(roots, 0), load(roots, 2), load(roots, 4)
		q0, q1, q2, q3 := data[:quarter], data[quarter:][:quarter], data[2*quarter:][:quarter], data[3*quarter:][:quarter]
		for i := 0; i < len(q0)-1; i += 2 {
			a, b, c, d := butterfly(load(q0, i), r1*load(q1, i), r2*load(q2, i), r3*load(q3, i))
			store(q0, i, a)
			store(q1, i, b)
			store(q2, i, c)
			store(q3, i, d)
		}
	}
}

// merge is the transpose of split, on the way back to natural order.
func merge(data []float64, quarter int, roots []float64) {
	for ; len(data) > 0; data, roots = data[4*quarter:], roots[rootsPerBlock:] {
		r1, r2, r3 := load(roots, 0), load(roots, 2), load(roots, 4)
		q0, q1, q2, q3 := data[:quarter], data[quarter:][:quarter], data[2*quarter:][:quarter], data[3*quarter:][:quarter]
		for i := 0; i < len(q0)-1; i += 2 {
			a, c, b, d := butterfly(load(q0, i), load(q2, i), load(q1, i), load(q3, i))
			store(q0, i, a)
			store(q1, i, r1*b)
			store(q2, i, r2*c)
			store(q3, i, r3*d)
		}
	}
}

// separate parts each complex FFT into twice the spectra of its two real
// sequences. out gets a row for each sequence, with a complex number for each
// of the pairs.
func separate(out, batch []float64, pairs []rowPair, width int) {
	stride := 2 * len(pairs)
	for k, pair := range pairs {
		row, mirror := batch[int(pair.row)*width:][:width], batch[int(pair.mirror)*width:][:width]
		for j, at := 0, 2*k; j < len(row)-1; j, at = j+2, at+2*stride {
			z, m := load(row, j), load(mirror, j)
			store(out, at, complex(real(z)+real(m), imag(z)-imag(m)))
			store(out, at+stride, complex(imag(z)+imag(m), real(m)-real(z)))
		}
	}
}

// combine twiddles a row of in for each of the pairs, and packs each two
// Hermitian sequences a and b into the batch as a + ib. The rows of fine lie
// stride apart, and one row of coarse serves for all.
func combine(batch, in []float64, pairs []rowPair, width int, fine, coarse []float64, stride int) {
	for j, pair := range pairs {
		row, mirror := batch[int(pair.row)*width:][:width], batch[int(pair.mirror)*width:][:width]
		from, twiddles := in[2*j*width:], fine[j*stride:]
		for k := 0; k < len(row)-1; k += 2 {
			a := load(from, 2*k) * (load(twiddles, 2*k) * load(coarse, 2*k))
			b := load(from, 2*k+2) * (load(twiddles, 2*k+2) * load(coarse, 2*k+2))
			store(row, k, complex(real(a)-imag(b), imag(a)+real(b)))
			store(mirror, k, complex(real(a)+imag(b), real(b)-imag(a)))
		}
	}
}

// scatter4 is the transpose of gather: the last radix-4 pass, written to dst.
func scatter4(dst, batch []float64, first, width, stride int, sign float64) {
	n, quarter := len(dst)-1, len(batch)/4
	for row, start := 0, first; row < quarter; row, start = row+width, start+stride {
		for i, k := row, start; i < row+width; i, k = i+2, k+2 {
			a, c, b, d := butterfly(load(batch, i), load(batch, i+2*quarter), load(batch, i+quarter), load(batch, i+3*quarter))
			store(dst, k, a)
			store(dst, n/2+k, b)
			storeMirror(dst, n-k, sign, c)
			storeMirror(dst, n/2-k, sign, d)
		}
	}
}

// scatter2 is scatter4 with a radix-2 pass, for a length that is no power of four.
func scatter2(dst, batch []float64, first, width, stride int, sign float64) {
	n, half := len(dst)-1, len(batch)/2
	for row, start := 0, first; row < half; row, start = row+width, start+stride {
		for i, k := row, start; i < row+width; i, k = i+2, k+2 {
			a, b := load(batch, i), load(batch, i+half)
			store(dst, k, a+b)
			storeMirror(dst, n-k, sign, a-b)
		}
	}
}
