package dense

func packPortable(strip, a []float64, stride int, lanes uint8, scale []float64) {
	strip = strip[:len(scale)*Lanes]
	if lanes != 1<<Lanes-1 {
		clear(strip)
	}
	from := 0
	for lane := range Lanes {
		if lanes>>lane&1 == 0 {
			continue
		}
		for p, v := range a[from:][:len(scale)] {
			strip[p*Lanes+lane] = v * scale[p]
		}
		from += stride
	}
}

func updatePortable(c []float64, rows, windows []int32, a Block, strips []float64) {
	for s, window := range windows {
		strip := strips[s*StripLen(a.Cols):]
		for i, row := range rows {
			subtractRow((*[Lanes]float64)(c[int(row)+int(window):]), a.Row(i), strip)
		}
	}
}

// subtractRow sets c -= a·strip, with the sums held in registers.
func subtractRow(c *[Lanes]float64, a, strip []float64) {
	c0, c1, c2, c3, c4, c5, c6, c7 := c[0], c[1], c[2], c[3], c[4], c[5], c[6], c[7]
	for p, v := range a {
		b := (*[Lanes]float64)(strip[p*Lanes:])
		c0 -= v * b[0]
		c1 -= v * b[1]
		c2 -= v * b[2]
		c3 -= v * b[3]
		c4 -= v * b[4]
		c5 -= v * b[5]
		c6 -= v * b[6]
		c7 -= v * b[7]
	}
	c[0], c[1], c[2], c[3], c[4], c[5], c[6], c[7] = c0, c1, c2, c3, c4, c5, c6, c7
}

// eliminateInSteps does the work of Eliminate as a product and a substitution.
func eliminateInSteps(x, c Block, col int, strip []float64, pivots *Pivots) {
	var rows [RowBlock]int32
	for i := 0; col > 0 && i < min(RowBlock, x.Rows); i++ {
		rows[i] = int32(i * c.Stride)
	}
	width := min(Lanes, x.Cols-col)
	for from := 0; from < x.Rows; from += RowBlock {
		known := x.Slice(from, min(from+RowBlock, x.Rows))
		known.Cols = col
		Update(c.Data[from*c.Stride:], rows[:known.Rows], []int32{int32(col)}, known, strip)
		if active != portable {
			_, _ = x.Row(from+known.Rows-1), c.Data[(from+known.Rows-1)*c.Stride+col+Lanes-1]
			substituteVector(&x.Data[from*x.Stride+col], x.Stride, known.Rows, &c.Data[from*c.Stride+col], c.Stride, width, pivots, flushBias)
			continue
		}
		for i := from; i < from+known.Rows; i++ {
			pivots.substitute(x.Row(i)[col:][:width], (*[Lanes]float64)(c.Data[i*c.Stride+col:]))
		}
	}
}

// substitute sets x = c·U⁻¹·D⁻¹ and overwrites c.
func (p *Pivots) substitute(x []float64, c *[Lanes]float64) {
	u := &p.Upper
	c[1] -= c[0] * u[0][1]
	c[2] -= c[0]*u[0][2] + c[1]*u[1][2]
	c[3] -= c[0]*u[0][3] + c[1]*u[1][3] + c[2]*u[2][3]
	if len(x) > Lanes/2 {
		c[4] -= c[0]*u[0][4] + c[1]*u[1][4] + c[2]*u[2][4] + c[3]*u[3][4]
		c[5] -= c[0]*u[0][5] + c[1]*u[1][5] + c[2]*u[2][5] + c[3]*u[3][5] + c[4]*u[4][5]
		c[6] -= c[0]*u[0][6] + c[1]*u[1][6] + c[2]*u[2][6] + c[3]*u[3][6] + c[4]*u[4][6] + c[5]*u[5][6]
		c[7] -= c[0]*u[0][7] + c[1]*u[1][7] + c[2]*u[2][7] + c[3]*u[3][7] + c[4]*u[4][7] + c[5]*u[5][7] + c[6]*u[6][7]
	}
	for j := range x {
		x[j] = Flush(c[j] * p.Inverse[j])
	}
}

func scatterPortable(y []float64, rows []int32, a, x []float64) {
	for i, row := range rows {
		sum := 0.0
		for j, v := range a[i*len(x):][:len(x)] {
			sum += v * x[j]
		}
		y[row] -= sum
	}
}

func gatherPortable(x, a []float64, rows []int32, y []float64) {
	for i := len(rows) - 1; i >= 0; i-- {
		known := y[rows[i]]
		for j, v := range a[i*len(x):][:len(x)] {
			x[j] -= v * known
		}
	}
}
