package vec

// The matrices here are row-major, with rows ld elements apart. The assembly
// needs n to be a multiple of 4; any other n takes the portable loop.

// fits reports whether the assembly can work on a rows×n matrix stored in a.
func fits(a []float64, ld, rows, n int) bool {
	return rows > 0 && ld >= 0 && (rows-1)*ld+n <= len(a)
}

func vectorised(n int) bool { return accelerated && n > 0 && n%4 == 0 }

// MulAddT adds Aᵀ·B to the m×n matrix C. A is k×m and B is k×n. C must not
// overlap them.
func MulAddT(c []float64, ldc int, a []float64, lda int, b []float64, ldb int, m, n, k int) {
	if vectorised(n) && fits(c, ldc, m, n) && fits(a, lda, k, m) && fits(b, ldb, k, n) {
		mulAddT(&c[0], ldc, &a[0], lda, &b[0], ldb, m, n, k)
		return
	}
	for i := range m {
		for l := range k {
			Axpy(c[i*ldc:i*ldc+n:len(c)], a[l*lda+i], b[l*ldb:])
		}
	}
}

// MulAddUpperT is MulAddT for m <= n, where only the upper triangle of C matters.
// It updates row i from column i &^ 3 on.
func MulAddUpperT(c []float64, ldc int, a []float64, lda int, b []float64, ldb int, m, n, k int) {
	if vectorised(n) && m <= n && fits(c, ldc, m, n) && fits(a, lda, k, m) && fits(b, ldb, k, n) {
		mulAddUpperT(&c[0], ldc, &a[0], lda, &b[0], ldb, m, n, k)
		return
	}
	for i := 0; i < m && k > 0; i += 4 {
		MulAddT(c[i*ldc+i:], ldc, a[i:], lda, b[i:], ldb, min(4, m-i), n-i, k)
	}
}

// MulVecT adds xᵀ·B to y[:n]. B is k×n. y must not overlap x or B.
func MulVecT(y, x, b []float64, ldb, n, k int) {
	if vectorised(n) && n <= len(y) && k <= len(x) && fits(b, ldb, k, n) {
		mulVecT(&y[0], &x[0], &b[0], ldb, n, k)
		return
	}
	for l := range k {
		Axpy(y[:n:len(y)], x[l], b[l*ldb:])
	}
}

// MulVec adds A·x to y[:m]. A is m×n. y must not overlap A or x.
func MulVec(y, a []float64, lda int, x []float64, m, n int) {
	if vectorised(n) && m <= len(y) && n <= len(x) && fits(a, lda, m, n) {
		mulVec(&y[0], &a[0], lda, &x[0], m, n)
		return
	}
	for i := range m {
		y[i] += Dot(x[:n:len(x)], a[i*lda:])
	}
}

// Scatter turns columns into records. It sets records[k·stride + places[i]] to
// columns[i·ld + k], for each k below n, and the rest of those records to 0.
func Scatter(records []float64, stride int, places []int, columns []float64, ld, n int) {
	k := 0
	// Four at a time share each load of a place, and each cache line of a column.
	for ; k+4 <= n; k += 4 {
		r := records[k*stride:][:4*stride]
		clear(r)
		r0, r1, r2, r3 := r[:stride], r[stride:][:stride], r[2*stride:][:stride], r[3*stride:][:stride]
		for i, place := range places {
			v := (*[4]float64)(columns[i*ld+k:])
			r0[place], r1[place], r2[place], r3[place] = v[0], v[1], v[2], v[3]
		}
	}
	for ; k < n; k++ {
		clear(records[k*stride:][:stride])
		for i, place := range places {
			records[k*stride+place] = columns[i*ld+k]
		}
	}
}
