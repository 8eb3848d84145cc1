package parallel

// entriesPerThread is the least work that repays waking a thread.
const entriesPerThread = 100_000

// Span is the rows from ≤ i < to, which are part Part of a division.
type Span struct{ Part, From, To int }

// Division cuts rows into equal parts, one for each thread. Each part but the first
// may begin with a seam, which keeps the rest of it apart from the part before.
type Division struct{ Parts, Rows, Seam int }

// Split divides the rows of a matrix among as many threads as its entries repay.
func Split(threads, rows, entries int) Division {
	return Division{Parts: max(1, min(threads, entries/entriesPerThread)), Rows: rows}
}

// SplitBand is Split for a sweep, which writes what other rows read. No two rows of different
// parts share a column, if the matrix has that bandwidth. The seams are left to one thread, so
// together they are at most half of a part.
func SplitBand(threads, rows, entries, bandwidth int) Division {
	d := Split(threads, rows, entries)
	for d.Seam = 2 * bandwidth; d.Parts > 1 && 2*(d.Parts-1)*d.Seam > rows/d.Parts; {
		d.Parts--
	}
	return d
}

// Part returns part k, without its seam. All are as long, but for rounding.
func (d Division) Part(k int) Span {
	inParts := d.Rows - (d.Parts-1)*d.Seam
	return Span{k, k*inParts/d.Parts + k*d.Seam, (k+1)*inParts/d.Parts + k*d.Seam}
}

// SeamBefore returns the seam between the parts k − 1 and k.
func (d Division) SeamBefore(k int) Span { return Span{k, d.Part(k - 1).To, d.Part(k).From} }

// Seamless returns the division into as many parts that cover all rows.
func (d Division) Seamless() Division { return Division{Parts: d.Parts, Rows: d.Rows} }

// Total is what a loop finds in its rows.
type Total struct{ Sum, Largest float64 }

// Add takes in the total of other rows. A NaN is kept.
func (t *Total) Add(other Total) { t.Sum, t.Largest = t.Sum+other.Sum, max(t.Largest, other.Largest) }

// Loop runs a body on the parts of a division. The body gets its arguments as a T, since a
// closure would allocate. Totals are added in order, so they depend only on the division.
type Loop[T any] struct {
	pool      Pool
	division  Division
	arguments T
	body      func(T, Span) Total
	totals    []Total
}

// Run runs the parts at once, and leaves out the seams.
func (l *Loop[T]) Run(d Division, arguments T, body func(T, Span) Total) (total Total) {
	if d.Parts == 1 {
		return body(arguments, Span{To: d.Rows})
	}
	if len(l.totals) < d.Parts {
		l.totals = make([]Total, d.Parts)
	}
	l.division, l.arguments, l.body = d, arguments, body
	l.pool.Run(d.Parts, l)
	for _, part := range l.totals[:d.Parts] {
		total.Add(part)
	}
	return total
}

// Sweep runs the parts at once, and then the seams in turn.
func (l *Loop[T]) Sweep(d Division, arguments T, body func(T, Span) Total) Total {
	total := l.Run(d, arguments, body)
	for k := 1; k < d.Parts; k++ {
		total.Add(body(arguments, d.SeamBefore(k)))
	}
	return total
}

// Work implements Job.
func (l *Loop[T]) Work(part int) { l.totals[part] = l.body(l.arguments, l.division.Part(part)) }
