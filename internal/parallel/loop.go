package parallel

// entriesPerThread is the least work that repays waking a thread.
const entriesPerThread = 100_000

// Span is the rows from ≤ i < to, which are part Part of a division.
type Span struct{ Part, From, To int }

// Division cuts rows into equal parts, one for each thread. Between each two
// there may be a seam, which keeps them apart.
type Division struct{ Parts, Rows, Seam int }

// Split divides the rows of a matrix among as many threads as its entries repay.
func Split(threads, rows, entries int) Division {
	return Division{Parts: max(1, min(threads, entries/entriesPerThread)), Rows: rows}
}

// WithSeams is the division for a sweep, which writes what other rows read. If the seam is
// the bandwidth, no row has a column in another part; at twice that, no two parts share a column.
// The seams are left to one thread, so together they are at most half of a part.
func (d Division) WithSeams(seam int) Division {
	for d.Seam = seam; d.Parts > 1 && 2*(d.Parts-1)*d.Seam > d.Rows/d.Parts; {
		d.Parts--
	}
	return d
}

// Part returns part k. All are as long, but for rounding.
func (d Division) Part(k int) Span {
	inParts := d.Rows - (d.Parts-1)*d.Seam
	return Span{k, k*inParts/d.Parts + k*d.Seam, (k+1)*inParts/d.Parts + k*d.Seam}
}

// Seams yields the seams, which are numbered on from the parts.
func (d Division) Seams(yield func(Span) bool) {
	for k := 1; k < d.Parts; k++ {
		if !yield(Span{d.Parts + k - 1, d.Part(k - 1).To, d.Part(k).From}) {
			return
		}
	}
}

// Seamless returns the division into as many parts that cover all rows.
func (d Division) Seamless() Division { return Division{Parts: d.Parts, Rows: d.Rows} }

// Total is what a loop finds in its rows.
type Total struct {
	Sum, Largest float64
	Count        int
}

// Add takes in the total of other rows. A NaN is kept.
func (t *Total) Add(other Total) {
	*t = Total{t.Sum + other.Sum, max(t.Largest, other.Largest), t.Count + other.Count}
}

// Loop runs a body on the parts of a division. The body gets its arguments as a T, since a
// closure would allocate. Totals are added in order, so they depend only on the division.
type Loop[T any] struct{ shared *sharedLoop[T] }

// sharedLoop is made when a loop first has several parts.
type sharedLoop[T any] struct {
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
	if l.shared == nil || len(l.shared.totals) < d.Parts {
		l.shared = &sharedLoop[T]{totals: make([]Total, d.Parts)}
	}
	s := l.shared
	s.division, s.arguments, s.body = d, arguments, body
	s.pool.Run(d.Parts, s)
	for _, part := range s.totals[:d.Parts] {
		total.Add(part)
	}
	return total
}

// Sweep runs the parts at once, and then the seams in turn.
func (l *Loop[T]) Sweep(d Division, arguments T, body func(T, Span) Total) Total {
	total := l.Run(d, arguments, body)
	for seam := range d.Seams {
		total.Add(body(arguments, seam))
	}
	return total
}

// SweepBack is the reverse of Sweep.
func (l *Loop[T]) SweepBack(d Division, arguments T, body func(T, Span) Total) {
	for seam := range d.Seams { // they are too far apart for their order to matter
		body(arguments, seam)
	}
	l.Run(d, arguments, body)
}

// Work implements Job.
func (l *sharedLoop[T]) Work(part int) { l.totals[part] = l.body(l.arguments, l.division.Part(part)) }
