package dense

// A packed triangle holds what lies below the diagonal of a unit lower
// triangular matrix, in bands of Lanes rows. Each band has the rectangle to the
// left of its diagonal block, then the rows of that block. So a solve reads it
// in order, and mostly through Scatter and Gather.

var bandRows = [Lanes]int32{0, 1, 2, 3, 4, 5, 6, 7}

// TriangleLen returns the length of a packed triangle of order n.
func TriangleLen(n int) int { return n * (n - 1) / 2 }

// PackTriangle stores the strictly lower triangle of the square block l in dst.
func PackTriangle(dst []float64, l Block) {
	at := 0
	for first := 0; first < l.Cols; first += Lanes {
		end := min(first+Lanes, l.Cols)
		for i := first; i < end && first > 0; i++ {
			at += copy(dst[at:], l.Row(i)[:first])
		}
		for i := first + 1; i < end; i++ {
			for _, v := range l.Row(i)[first:i] {
				dst[at] = v
				at++
			}
		}
	}
}

// SolveLower sets x = L⁻¹·x for the packed triangle l.
func SolveLower(x, l []float64) {
	for first := 0; first < len(x); first += Lanes {
		band := x[first:min(first+Lanes, len(x))]
		at := TriangleLen(first)
		if first > 0 {
			Scatter(band, bandRows[:len(band)], l[at:], x[:first])
		}
		solveBand(band, l[at+first*len(band):])
	}
}

// SolveLowerTrans sets x = L⁻ᵀ·x for the packed triangle l.
func SolveLowerTrans(x, l []float64) {
	for first := Padded(len(x)) - Lanes; first >= 0; first -= Lanes {
		band := x[first:min(first+Lanes, len(x))]
		at := TriangleLen(first)
		solveBandTrans(band, l[at+first*len(band):])
		if first > 0 {
			Gather(x[:first], l[at:], bandRows[:len(band)], band)
		}
	}
}

// solveBand is unrolled, since loops this short are mostly mispredicted branches.
func solveBand(x, l []float64) {
	if len(x) < 2 {
		return
	}
	x[1] -= l[0] * x[0]
	if len(x) < 3 {
		return
	}
	x[2] = x[2] - l[1]*x[0] - l[2]*x[1]
	if len(x) < 4 {
		return
	}
	x[3] = x[3] - l[3]*x[0] - l[4]*x[1] - l[5]*x[2]
	if len(x) < 5 {
		return
	}
	x[4] = x[4] - l[6]*x[0] - l[7]*x[1] - l[8]*x[2] - l[9]*x[3]
	if len(x) < 6 {
		return
	}
	x[5] = x[5] - l[10]*x[0] - l[11]*x[1] - l[12]*x[2] - l[13]*x[3] - l[14]*x[4]
	if len(x) < 7 {
		return
	}
	x[6] = x[6] - l[15]*x[0] - l[16]*x[1] - l[17]*x[2] - l[18]*x[3] - l[19]*x[4] - l[20]*x[5]
	if len(x) < 8 {
		return
	}
	x[7] = x[7] - l[21]*x[0] - l[22]*x[1] - l[23]*x[2] - l[24]*x[3] - l[25]*x[4] - l[26]*x[5] - l[27]*x[6]
}

// solveBandTrans keeps in sj what the rows already solved take from x[j].
func solveBandTrans(x, l []float64) {
	var s0, s1, s2, s3, s4, s5, s6 float64
	switch len(x) {
	case 8:
		v := x[7]
		s6, s5, s4, s3, s2, s1, s0 = l[27]*v, l[26]*v, l[25]*v, l[24]*v, l[23]*v, l[22]*v, l[21]*v
		fallthrough
	case 7:
		v := x[6] - s6
		x[6], s5, s4, s3, s2, s1, s0 = v, s5+l[20]*v, s4+l[19]*v, s3+l[18]*v, s2+l[17]*v, s1+l[16]*v, s0+l[15]*v
		fallthrough
	case 6:
		v := x[5] - s5
		x[5], s4, s3, s2, s1, s0 = v, s4+l[14]*v, s3+l[13]*v, s2+l[12]*v, s1+l[11]*v, s0+l[10]*v
		fallthrough
	case 5:
		v := x[4] - s4
		x[4], s3, s2, s1, s0 = v, s3+l[9]*v, s2+l[8]*v, s1+l[7]*v, s0+l[6]*v
		fallthrough
	case 4:
		v := x[3] - s3
		x[3], s2, s1, s0 = v, s2+l[5]*v, s1+l[4]*v, s0+l[3]*v
		fallthrough
	case 3:
		v := x[2] - s2
		x[2], s1, s0 = v, s1+l[2]*v, s0+l[1]*v
		fallthrough
	case 2:
		x[1] -= s1
		x[0] -= s0 + l[0]*x[1]
	}
}
